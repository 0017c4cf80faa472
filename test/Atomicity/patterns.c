// Each pattern has two units that can be interleaved in that way and no other.
// With -DFIXED both hold one more lock from start to end.
//
// RUN: %verify_c -I %root/include %s
// RUN: %check_c -I %root/include -DFIXED %s 2>&1 | count 0

#include <pthread.h>
#include <racecheck/annotations.h>

struct pair {
  int x, y;
  pthread_mutex_t whole, data, p, q;
};

#define HOLDING(lock, ...)                                                     \
  pthread_mutex_lock(&s->lock);                                                \
  __VA_ARGS__;                                                                 \
  pthread_mutex_unlock(&s->lock)
#ifdef FIXED
#define WHOLE(...) HOLDING(whole, __VA_ARGS__)
#else
#define WHOLE(...) __VA_ARGS__
#endif

#define Rx seen += s->x
#define Ry seen += s->y
#define Wx s->x = n
#define Wy s->y = n

#define UNIT(name, ...)                                                        \
  RACECHECK_UNIT static void *name(void *argument) {                           \
    struct pair *s = argument;                                                 \
    long seen = 0, n = (long)argument;                                         \
    WHOLE(__VA_ARGS__);                                                        \
    return (void *)seen;                                                       \
  }
#define THREADS(id)                                                            \
  static struct pair pair##id;                                                 \
  static void start##id(void) {                                                \
    pthread_t thread;                                                          \
    pthread_create(&thread, 0, a##id, &pair##id);                              \
    pthread_create(&thread, 0, b##id, &pair##id);                              \
  }

// B runs between the two steps of A.
#define INSIDE(id, a1, b1, b2, a2)                                             \
  UNIT(a##id, HOLDING(data, a1); HOLDING(data, a2))                            \
  UNIT(b##id, HOLDING(data, b1; b2))                                           \
  THREADS(id)

// A and B take turns. The locks p and q keep either from running inside the
// other.
#define ALTERNATE(id, a1, b1, a2, b2)                                          \
  UNIT(a##id, HOLDING(p, HOLDING(q, HOLDING(data, a1)); HOLDING(data, a2)))    \
  UNIT(b##id, HOLDING(q, HOLDING(data, b1);                                    \
                      if (pthread_mutex_trylock(&s->p) == 0) {                 \
                        HOLDING(data, b2);                                     \
                        pthread_mutex_unlock(&s->p);                           \
                      }))                                                      \
  THREADS(id)

INSIDE(1, Rx, Wx, , Wx) // expected-warning {{in 'a1': lost update}} expected-note {{pattern 'Rx wx Wx'}}
INSIDE(2, Rx, Wx, , Rx) // expected-warning {{in 'a2': unrepeatable read}} expected-note {{pattern 'Rx wx Rx'}}
INSIDE(3, Wx, Rx, , Wx) // expected-warning {{in 'a3': intermediate value seen}} expected-note {{pattern 'Wx rx Wx'}}
INSIDE(4, Wx, Wx, , Rx) // expected-warning {{in 'a4': overwritten value read back}} expected-note {{pattern 'Wx wx Rx'}}
INSIDE(5, Wx, Wx, , Wx) // expected-warning {{in 'a5': write overwritten unseen}} expected-note {{pattern 'Wx wx Wx'}}
INSIDE(6, Wx, Wx, Wy, Wy) // expected-warning {{in 'a6': mixed writes}} expected-note {{pattern 'Wx wx wy Wy'}}
INSIDE(7, Wx, Wy, Wx, Wy) // expected-warning {{in 'a7': mixed writes}} expected-note {{pattern 'Wx wy wx Wy'}}
ALTERNATE(8, Wx, Wy, Wy, Wx) // expected-warning {{in 'a8': mixed writes}} expected-note {{pattern 'Wx wy Wy wx'}}
INSIDE(9, Wx, Rx, Ry, Wy) // expected-warning {{in 'a9': half-done update seen}} expected-note {{pattern 'Wx rx ry Wy'}}
INSIDE(10, Wx, Ry, Rx, Wy) // expected-warning {{in 'a10': half-done update seen}} expected-note {{pattern 'Wx ry rx Wy'}}
INSIDE(11, Rx, Wx, Wy, Ry) // expected-warning {{in 'a11': inconsistent reads}} expected-note {{pattern 'Rx wx wy Ry'}}
INSIDE(12, Rx, Wy, Wx, Ry) // expected-warning {{in 'a12': inconsistent reads}} expected-note {{pattern 'Rx wy wx Ry'}}
ALTERNATE(13, Rx, Wy, Ry, Wx) // expected-warning {{in 'a13': inconsistent reads}} expected-note {{pattern 'Rx wy Ry wx'}}
ALTERNATE(14, Wx, Ry, Wy, Rx) // expected-warning {{in 'a14': half-done update seen}} expected-note {{pattern 'Wx ry Wy rx'}}
INSIDE(15, Rx, Wx, Ry, Wy) // expected-warning {{in 'a15': write skew}} expected-note {{pattern 'Rx wx ry Wy'}}
INSIDE(16, Rx, Ry, Wx, Wy) // expected-warning {{in 'a16': write skew}} expected-note {{pattern 'Rx ry wx Wy'}}
ALTERNATE(17, Rx, Ry, Wy, Wx) // expected-warning {{in 'a17': write skew}} expected-note {{pattern 'Rx ry Wy wx'}}
INSIDE(18, Rx, Wx, Wy, Wy) // expected-warning {{in 'a18': stale read}} expected-note {{pattern 'Rx wx wy Wy'}}
INSIDE(19, Rx, Wy, Wx, Wy) // expected-warning {{in 'a19': stale read}} expected-note {{pattern 'Rx wy wx Wy'}}
ALTERNATE(20, Rx, Wy, Wy, Wx) // expected-warning {{in 'a20': stale read}} expected-note {{pattern 'Rx wy Wy wx'}}
INSIDE(21, Wx, Rx, Wy, Ry) // expected-warning {{in 'a21': each sees the other's write}} expected-note {{pattern 'Wx rx wy Ry'}}
INSIDE(22, Wx, Wy, Rx, Ry) // expected-warning {{in 'a22': each sees the other's write}} expected-note {{pattern 'Wx wy rx Ry'}}
ALTERNATE(23, Wx, Wy, Ry, Rx) // expected-warning {{in 'a23': each sees the other's write}} expected-note {{pattern 'Wx wy Ry rx'}}
INSIDE(24, Wx, Rx, Wy, Wy) // expected-warning {{in 'a24': overlapping updates}} expected-note {{pattern 'Wx rx wy Wy'}}
INSIDE(25, Wx, Wy, Rx, Wy) // expected-warning {{in 'a25': overlapping updates}} expected-note {{pattern 'Wx wy rx Wy'}}
ALTERNATE(26, Wx, Wy, Wy, Rx) // expected-warning {{in 'a26': overlapping updates}} expected-note {{pattern 'Wx wy Wy rx'}}
INSIDE(27, Wx, Wx, Ry, Wy) // expected-warning {{in 'a27': stale read}} expected-note {{pattern 'Wx wx ry Wy'}}
INSIDE(28, Wx, Ry, Wx, Wy) // expected-warning {{in 'a28': stale read}} expected-note {{pattern 'Wx ry wx Wy'}}
ALTERNATE(29, Wx, Ry, Wy, Wx) // expected-warning {{in 'a29': stale read}} expected-note {{pattern 'Wx ry Wy wx'}}
INSIDE(30, Wx, Wx, Wy, Ry) // expected-warning {{in 'a30': overlapping updates}} expected-note {{pattern 'Wx wx wy Ry'}}
INSIDE(31, Wx, Wy, Wx, Ry) // expected-warning {{in 'a31': overlapping updates}} expected-note {{pattern 'Wx wy wx Ry'}}
ALTERNATE(32, Wx, Wy, Ry, Wx) // expected-warning {{in 'a32': overlapping updates}} expected-note {{pattern 'Wx wy Ry wx'}}

int main(void) {
  start1(); start2(); start3(); start4();
  start5(); start6(); start7(); start8();
  start9(); start10(); start11(); start12();
  start13(); start14(); start15(); start16();
  start17(); start18(); start19(); start20();
  start21(); start22(); start23(); start24();
  start25(); start26(); start27(); start28();
  start29(); start30(); start31(); start32();
}
