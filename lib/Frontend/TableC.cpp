//===- TableC.cpp - Models of C, POSIX and the compiler's builtins --------===//
//
// Models.h explains the notation. Error numbers are Linux's: EBUSY is 16 and
// ETIMEDOUT 110. C11's thrd_busy is 1, thrd_error 2 and thrd_timedout 4.
//
//===----------------------------------------------------------------------===//

#include "Models.h"

namespace racecheck::frontend {

static const Row Rows[] = {
    // Threads.
    {"pthread_create", "spawn(0,2,3)"},
    {"thrd_create", "spawn(0,1,2)"},
    {"pthread_join thrd_join", "join(0,1) give(#0)"},
    {"pthread_tryjoin_np", "tryJoin(0,1,#0,#16)"},
    {"pthread_{timed clock}join_np", "tryJoin(0,1,#0,#110)"},
    {"pthread_detach thrd_detach", "detach(0) give(#0)"},
    {"pthread_self thrd_current gettid", "ownId"},
    {"pthread_equal thrd_equal", "compare(0,1)"},
    {"pthread_exit thrd_exit", "exitThread(0)"},
    {"pthread_once call_once", "once(0,1) give(#0)"},

    {"__{x fx lx}stat", "write(2)"},
    {"pthread_{cancel kill atfork} {get set make swap}context vfork",
     "unsupported"},
    {"{set _set sigset __sigset}jmp __sigsetjmp_cancel", "unsupported setJump"},
    {"{long _long siglong}jmp __longjmp_chk", "unsupported longJump"},
    {"clone timer_create mq_notify", "unsupported proceed"},
    {"signal bsd_signal sysv_signal __sysv_signal", "handler(1)"},
    {"sigaction", "handler(1) write(2)"},
    {"pthread_key_create tss_create", "write(0) keyDestructor(1) give(#0)"},
    {"pthread_getspecific tss_get",
     "perThread(@thread-specific,0) give.unchecked(*r)"},
    {"pthread_setspecific tss_set",
     "perThread(@thread-specific,0) put.unchecked(r,1) give(#0)"},
    {"__errno_location __error", "perThread(@errno)"},
    {"__h_errno_location", "perThread(@h_errno)"},

    // Locks.
    {"pthread_{mutex spin}_lock pthread_rwlock_wrlock mtx_lock",
     "acquire(0) give(#0)"},
    {"pthread_rwlock_rdlock", "acquire.shared(0) give(#0)"},
    {"pthread_{mutex spin}_trylock pthread_rwlock_trywrlock",
     "tryAcquire(0,#0,#16)"},
    {"pthread_mutex_{timed clock}lock pthread_rwlock_{timed clock}wrlock",
     "tryAcquire(0,#0,#110)"},
    {"pthread_rwlock_tryrdlock", "tryAcquire.shared(0,#0,#16)"},
    {"pthread_rwlock_{timed clock}rdlock", "tryAcquire.shared(0,#0,#110)"},
    {"mtx_trylock", "tryAcquire(0,#0,#1)"},
    {"mtx_timedlock", "tryAcquire(0,#0,#4)"},
    {"pthread_{mutex spin rwlock}_unlock mtx_unlock", "release(0) give(#0)"},
    {"pthread_mutexattr_init", "setKind(0,#0,#1) give(#0)"},
    {"pthread_mutexattr_{settype setkind_np}", "setKind(0,1,#1) give(#0)"},
    {"pthread_mutex_init", "initLock(0,1) give(#0)"},
    {"pthread_{spin rwlock}_init", "initLock(0,#0) give(#0)"},
    {"mtx_init", "initLock(0,1,#1) give(#0)"},
    {"pthread_{mutex spin rwlock}_destroy mtx_destroy",
     "destroyLock(0) give(#0)"},
    {"pthread_cond_wait cnd_wait", "wait(0,1) give(#0)"},
    {"pthread_cond_{timed clock}wait", "wait.try(0,1) either(#0,#110)"},
    {"cnd_timedwait", "wait.try(0,1) either(#0,#4)"},
    {"pthread_cond_{signal broadcast} cnd_{signal broadcast}",
     "notify(0) give(#0)"},
    {"pthread_cond_{init destroy} cnd_{init destroy} pthread_barrier_destroy "
     "sem_{destroy close} pthread_key_delete tss_delete",
     "give(#0)"},
    {"pthread_attr_get* pthread_*attr_get*", "write(1)"},
    {"pthread_attr_* pthread_*attr_{init destroy set*}", "give(#0)"},

    // Semaphores and barriers.
    {"sem_init", "initSemaphore(0,2) give(#0)"},
    {"sem_open", "unsupported allocate initSemaphore(r,?)"},
    {"sem_post", "post(0) give(#0)"},
    {"sem_wait", "take(0) give(#0)"},
    {"sem_{try timed clock}wait", "take.try(0,#0,#-1)"},
    {"sem_getvalue", "write(1) give(#0)"},
    {"pthread_barrier_init", "initBarrier(0,2) give(#0)"},
    {"pthread_barrier_wait", "arrive(0)"},

    // Atomics. Clang keeps the operands of the first two groups in the order
    // place, memory order, value, order on failure, second value.
    {"__c11_atomic_init", "put(0,1)"},
    {"__c11_atomic_load __atomic_load_n", "load(0,1)"},
    {"__c11_atomic_store __atomic_store_n", "store(0,2,1)"},
    {"__c11_atomic_exchange __atomic_exchange_n", "exchange(0,2,1)"},
    {"__c11_atomic_compare_exchange_{weak strong} __atomic_compare_exchange_n",
     "compareExchange(0,2,4,1,3)"},
    {"__c11_atomic_fetch_add", "add(0,2,1)"},
    {"__c11_atomic_fetch_sub", "add.minus(0,2,1)"},
    {"__atomic_fetch_add", "add.bytes(0,2,1)"},
    {"__atomic_fetch_sub", "add.bytes.minus(0,2,1)"},
    {"__atomic_add_fetch", "add.bytes.new(0,2,1)"},
    {"__atomic_sub_fetch", "add.bytes.new.minus(0,2,1)"},
    {"__c11_atomic_fetch_* __atomic_fetch_*", "modify(0,1)"},
    {"__atomic_*_fetch", "modify(0,1) give(?)"},
    {"__atomic_load", "load(0,1) put(2,r)"},
    {"__atomic_store", "store(0,*2,1)"},
    {"__atomic_exchange", "exchange(0,*2,1) put(3,r)"},
    {"__atomic_compare_exchange", "compareExchange(0,2,*4,1,3)"},
    {"__atomic_test_and_set atomic_flag_test_and_set_explicit "
     "atomic_flag_test_and_set",
     "exchange(0,#1,1)"},
    {"__atomic_clear atomic_flag_clear atomic_flag_clear_explicit",
     "store(0,#0,1)"},
    {"{__atomic __c11_atomic atomic}_thread_fence", "fence(0)"},
    {"__sync_synchronize _mm_mfence __builtin_ia32_mfence", "fence"},
    {"__sync_fetch_and_add*", "add.bytes(0,1)"},
    {"__sync_fetch_and_sub*", "add.bytes.minus(0,1)"},
    {"__sync_add_and_fetch*", "add.bytes.new(0,1)"},
    {"__sync_sub_and_fetch*", "add.bytes.new.minus(0,1)"},
    {"__sync_fetch_and_*", "modify(0)"},
    {"__sync_*_and_fetch*", "modify(0) give(?)"},
    {"__sync_bool_compare_and_swap*", "compareSwap(0,1,2)"},
    {"__sync_val_compare_and_swap*", "compareSwap.old(0,1,2)"},
    {"__sync_lock_test_and_set*", "exchange(0,1,#2)"},
    {"__sync_swap*", "exchange(0,1)"},
    {"__sync_lock_release*", "store(0,#0,#3)"},

    // Memory.
    {"malloc valloc pvalloc __builtin_operator_new", "allocate(0)"},
    {"calloc", "allocate.zeroed(1,0)"},
    {"aligned_alloc memalign mmap", "allocate(1)"},
    {"posix_memalign", "allocate(2) put(0,r) give(#0)"},
    {"realloc reallocarray", "allocate(1,2) copy.unchecked(r,0,?) free(0)"},
    {"free cfree munmap __builtin_operator_delete", "free(0)"},
    {"alloca __builtin_alloca_with_align", "stack"},
    {"strdup strndup wcsdup __strdup", "read(0,?) allocate"},
    {"memcpy memmove wmemcpy wmemmove __builtin_memcpy_inline "
     "__builtin___{memcpy memmove}_chk",
     "copy(0,1,2) give(0)"},
    {"mempcpy", "copy(0,1,2) inside(0)"},
    {"memccpy", "copy(0,1,?) inside(0)"},
    {"bcopy", "copy(1,0,2)"},
    {"memset wmemset __builtin___memset_chk", "write(0,2) give(0)"},
    {"bzero explicit_bzero getrandom getentropy", "write(0,1)"},
    {"memcmp bcmp wmemcmp", "read(0,2) read(1,2)"},
    {"memchr memrchr rawmemchr", "read(0,?) inside(0)"},
    {"memmem", "read(0,?) read(2,?) inside(0)"},

    // Strings.
    {"str{cpy ncpy cat ncat} wcs{cpy ncpy cat ncat} "
     "__builtin___str{cpy ncpy cat ncat}_chk",
     "read(1,?) write(0,?) give(0)"},
    {"stp{cpy ncpy}", "read(1,?) write(0,?) inside(0)"},
    {"str{lcpy lcat xfrm} mbstowcs wcstombs", "read(1,?) write(0,?)"},
    {"str{len nlen} wcslen ato{i l ll f} puts perror unlink remove "
     "rmdir mkdir chdir chmod chown access open creat fopen popen opendir "
     "fputs fputs_unlocked inet_addr sem_unlink shm_open shm_unlink dlopen "
     "secure_getenv truncate mkfifo openlog",
     "read(0,?)"},
    {"str{cmp ncmp casecmp ncasecmp coll spn cspn verscmp} wcs{cmp ncmp} "
     "rename link symlink fnmatch freopen",
     "read(0,?) read(1,?)"},
    {"str{chr rchr chrnul} index rindex wcschr basename __xpg_basename dirname",
     "read(0,?) inside(0)"},
    {"str{str casestr pbrk}", "read(0,?) read(1,?) inside(0)"},
    {"strto{l ul ll ull d f ld imax umax} __strto{l ul ll ull d}_internal",
     "read(0,?) inside(0) put(1,r) give(?)"},
    {"strtok", "read(1,?) write(0,?) buffer(@the~position~of~strtok) put(r,0) "
               "inside(*r)"},
    {"strtok_r __strtok_r", "read(1,?) write(0,?) put(2,0) inside(*2)"},
    {"strsep", "read(1,?) write(*0,?) inside(*0) put(0,r)"},

    // Input and output. A stream locks itself.
    {"printf wprintf warn warnx", "readRest(0)"},
    {"fprintf dprintf fwprintf syslog __printf_chk", "readRest(1)"},
    {"err errx", "readRest(1) stop"},
    {"error __fprintf_chk", "readRest(2)"},
    {"vprintf", "read(0,?) read(*1,?)"},
    {"v{fprintf dprintf syslog}", "read(1,?) read(*2,?)"},
    {"sprintf", "readRest(1) write(0,?)"},
    {"snprintf swprintf", "readRest(2) write(0,?)"},
    {"__builtin___sprintf_chk", "readRest(3) write(0,?)"},
    {"__builtin___snprintf_chk", "readRest(4) write(0,?)"},
    {"vsprintf", "read(1,?) read(*2,?) write(0,?)"},
    {"vsnprintf", "read(2,?) read(*3,?) write(0,?)"},
    {"asprintf vasprintf", "readRest(1) allocate put(0,r) give(?)"},
    {"scanf", "writeRest(1)"},
    {"fscanf", "writeRest(2)"},
    {"sscanf", "read(0,?) writeRest(2)"},
    {"fgets fgets_unlocked gets getcwd", "write(0,?) either(0,#0)"},
    {"getline getdelim", "write(*0,?) allocate put(0,r) write(1) give(?)"},
    {"fread fread_unlocked gethostname mkstemp pipe pipe2", "write(0,?)"},
    {"fwrite fwrite_unlocked", "read(0,?)"},
    {"read pread recv", "write(1,2)"},
    {"recvfrom", "write(1,2) write(4) write(5)"},
    {"write pwrite send connect bind", "read(1,2)"},
    {"sendto", "read(1,2) read(4,5)"},
    {"stat lstat statvfs statfs readlink realpath", "read(0,?) write(1)"},
    {"fstat fstatvfs clock_{gettime getres} getrlimit getrusage waitpid "
     "tcgetattr sigwait frexp frexpf modf modff pthread_setcancel{state type}",
     "write(1)"},
    {"accept accept4 getsockname getpeername pthread_getschedparam",
     "write(1) write(2)"},
    {"setsockopt", "read(3,4)"},
    {"getsockopt", "write(3,?) write(4)"},
    {"select", "write(1) write(2) write(3) write(4)"},
    {"poll", "write(0,?)"},
    {"inet_{pton ntop}", "read(1,?) write(2,?)"},
    {"inet_aton", "read(0,?) write(1)"},

    // Time, signals and hidden buffers.
    {"time gettimeofday timespec_get times ftime wait uname mktime timegm "
     "sig{emptyset fillset addset delset} rand_r {e n j}rand48",
     "write(0)"},
    {"nanosleep thrd_sleep", "read(0) write(1)"},
    {"clock_nanosleep", "read(2) write(3)"},
    {"sigprocmask pthread_sigmask setitimer", "read(1) write(2)"},
    {"setrlimit pthread_setname_np", "read(1)"},
    {"{localtime gmtime asctime ctime}_r", "read(0) write(1) give(1)"},
    {"strerror_r", "write(1,?)"},
    {"strftime", "read(2,?) read(3) write(0,?)"},
    {"localtime gmtime", "read(0) buffer(@the~buffer~of~localtime)"},
    {"asctime", "read(0) buffer(@the~buffer~of~asctime)"},
    {"ctime",
     "read(0) buffer(@the~buffer~of~localtime) buffer(@the~buffer~of~asctime)"},
    {"gethostby{name addr}", "read(0,?) buffer(@the~buffer~of~gethostbyname)"},
    {"getservby{name port}", "buffer(@the~buffer~of~getservbyname)"},
    {"getpw{nam uid ent}", "buffer(@the~buffer~of~getpwnam)"},
    {"getgr{nam gid ent}", "buffer(@the~buffer~of~getgrnam)"},
    {"{d l m s}rand48", "buffer(@the~state~of~drand48) give(?)"},
    // The standards let these race, and the C libraries in use mostly do not.
    {"rand srand strerror strsignal inet_ntoa readdir setlocale nl_langinfo",
     "hiddenState"},
    {"getenv putenv setenv unsetenv system getopt getopt_long",
     "read(0,?) hiddenState"},
    {"random srandom", ""},

    // Callbacks.
    {"qsort", "inside.never-null(0) callback(3,r,r) write(0,?)"},
    {"qsort_r", "inside.never-null(0) callback(3,r,r,4) write(0,?)"},
    {"bsearch", "inside.never-null(1) callback(4,0,r) inside(1)"},
    {"atexit at_quick_exit", "atExit(0) give(#0)"},

    // The compiler's own.
    {"__builtin_{expect expect_with_probability assume_aligned launder "
     "unpredictable}",
     "give(0)"},
    {"__builtin_addressof", "give(&0)"},
    {"__builtin_{constant_p object_size dynamic_object_size classify_type "
     "is_constant_evaluated}",
     "fold"},
    {"__builtin_{va_start c23_va_start stdarg_start}", "startArguments(0)"},
    {"__builtin_va_copy", "startArguments(0,1)"},
    {"__builtin_*_overflow", "write(2)"},
    {"abort exit _exit _Exit quick_exit __assert_fail __assert_perror_fail "
     "__assert __builtin_{trap unreachable}",
     "stop"},

    // These touch nothing of the program's.
    {"__builtin_{va_end prefetch assume ia32_pause frame_address "
     "return_address} _mm_pause {__atomic __c11_atomic atomic}_signal_fence "
     "{__atomic __c11_atomic}_is_lock_free __atomic_always_lock_free "
     "pthread_{self equal yield testcancel setconcurrency getconcurrency "
     "setschedparam setaffinity_np} thrd_{current equal yield} "
     "sched_{yield getcpu get_priority_max get_priority_min} sleep usleep "
     "pause alarm clock difftime sysconf get{pid ppid tid uid euid gid egid "
     "pagesize} get_nprocs gai_strerror "
     "putchar putc fputc _IO_putc getchar getc fgetc _IO_getc ungetc "
     "{putc getc putchar getchar}_unlocked f{flush close eof error ileno seek "
     "seeko tell tello dopen sync datasync truncate lockfile unlockfile chmod "
     "chown} rewind clearerr pclose tmpfile close closedir closelog "
     "__pthread_{register unregister}_cancel setsid set{uid gid euid egid pgid "
     "pgrp} getpgrp getdtablesize lseek dup dup2 isatty umask socket listen "
     "shutdown {hton ntoh}s "
     "{hton ntoh}l __bswap_{16 32 64} is{alnum alpha ascii blank cntrl digit "
     "graph lower print punct space upper xdigit} tolower toupper "
     "__ctype_{b tolower toupper}_loc __ctype_get_mb_cur_max abs labs llabs "
     "div ldiv ffs gettext dcgettext dgettext",
     ""},
    {"{sqrt cbrt pow exp exp2 log log2 log10 sin cos tan asin acos atan atan2 "
     "sinh cosh tanh floor ceil round lround llround trunc rint fabs fmod fmin "
     "fmax hypot ldexp erf isnan isinf isfinite} "
     "{sqrt pow exp log sin cos tan floor ceil round fabs fmod fmin fmax}f "
     "{sqrt pow exp log fabs}l",
     ""},
};

llvm::ArrayRef<Row> cFunctions() { return Rows; }

} // namespace racecheck::frontend
