static int total;

void count(void) { total++; }
