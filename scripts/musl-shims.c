// What a libstdc++ that was built for glibc expects of the C library, and musl lacks.

#define _GNU_SOURCE
#include <locale.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/random.h>
#include <time.h>

char __libc_single_threaded = 0;

// Only unwinding asks, and Bun is built without exceptions.
int _dl_find_object(void *address, void *result) { return -1; }

uint32_t arc4random(void) {
  uint32_t value;
  if (getrandom(&value, sizeof value, 0) != sizeof value) abort();
  return value;
}

size_t __strftime_l(char *to, size_t size, const char *format, const struct tm *time, locale_t in) {
  return strftime_l(to, size, format, time, in);
}

// The destructors of a thread's thread_local objects, newest first.
struct destructor {
  void (*call)(void *);
  void *object;
  struct destructor *next;
};

static pthread_key_t destructors;

static void destroy_all(void *list) {
  for (struct destructor *one = list, *next; one; one = next) {
    next = one->next;
    one->call(one->object);
    free(one);
  }
}

__attribute__((constructor)) static void make_key(void) {
  pthread_key_create(&destructors, destroy_all);
}

int __cxa_thread_atexit_impl(void (*call)(void *), void *object, void *library) {
  struct destructor *one = malloc(sizeof *one);
  if (!one) return -1;
  *one = (struct destructor){call, object, pthread_getspecific(destructors)};
  return pthread_setspecific(destructors, one);
}
