// `seccomp ERRNO PROGRAM ARG...` runs a program as an old container profile would: statx (Linux
// 4.11) and every later system call fail with ERRNO.

#include <errno.h>
#include <seccomp.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define LAST_CALL 511

int main(int argc, char **argv) {
  if (argc < 3) return 2;
  scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);
  for (int call = SCMP_SYS(statx); call <= LAST_CALL; call++) {
    // With any other answer to clone3, glibc starts no thread, so no runtime starts either.
    int answer = call == SCMP_SYS(clone3) ? ENOSYS : atoi(argv[1]);
    if (seccomp_rule_add(filter, SCMP_ACT_ERRNO(answer), call, 0) < 0) return 3;
  }
  if (seccomp_load(filter) < 0) return 4;
  execvp(argv[2], argv + 2);
  perror(argv[2]);
  return 127;
}
