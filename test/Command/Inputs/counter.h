void bump(void);
void *work(void *);
