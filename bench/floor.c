// The floor for a walk: the same openat, getdents64 and close calls, and nothing else.

#define _GNU_SOURCE
#include <dirent.h>
#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

static int count_in(int above, const char *name) {
  int fd = openat(above, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  if (fd < 0) return 0;
  _Alignas(struct dirent64) char buffer[32768];
  int count = 0, ended = 0;
  for (ssize_t length; !ended && (length = getdents64(fd, buffer, sizeof buffer)) > 0;) {
    for (ssize_t at = 0; at < length;) {
      struct dirent64 *entry = (struct dirent64 *)(buffer + at);
      at += entry->d_reclen;
      ended = entry->d_off == INT64_MAX;
      if (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, "..")) continue;
      count += 1 + (entry->d_type == DT_DIR ? count_in(fd, entry->d_name) : 0);
    }
  }
  close(fd);
  return count;
}

int count_tree(const char *root) { return count_in(AT_FDCWD, root); }
