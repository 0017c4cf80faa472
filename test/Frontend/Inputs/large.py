"""Prints a C program that is large in several ways."""
SIZE = 2000
RACE = "// expected-warning {{data race on '%s'}}"

print("#include <pthread.h>")
print("static int called, summed, chosen, listed;")
print("static void f0(void) { called++; }", RACE % "called")
for i in range(1, SIZE):
    print(f"static void f{i}(void) {{ f{i - 1}(); }}")
print("static int numbers[] = {", "1," * 10 * SIZE, "};")
print("static int *pointers[] = {", "0," * SIZE, "&listed };")
print("static void *work(void *p) {")
print("  long n = (long)p;")
print(f"  f{SIZE - 1}();")
print("  summed = n", "+ n" * SIZE, ";", RACE % "summed")
for i in range(SIZE // 4):
    print(f"  if (numbers[n] == {i}) n++; else")
print("  chosen++;", RACE % "chosen")
print("  int *found = pointers[n];")
print("  ++*found;", RACE % "*found")
print("  return 0;\n}")
print("int main(int argc, char **argv) {")
print("  pthread_t t;")
print("  pthread_create(&t, 0, work, (void *)(long)argc);")
print("  work((void *)(long)argc);")
print("  pthread_join(t, 0);\n}")
