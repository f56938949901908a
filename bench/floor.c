// The floor for a walk: the same openat, getdents64, statx and close calls, and nothing else.

#define _GNU_SOURCE
#include <dirent.h>
#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int64_t size_of(int above, const char *name) {
  struct statx info;
  int flags = AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT;
  return statx(above, name, flags, STATX_BASIC_STATS | STATX_BTIME, &info) ? 0 : info.stx_size;
}

static int64_t sum_in(int above, const char *name, int sizes) {
  int fd = openat(above, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  if (fd < 0) return 0;
  _Alignas(struct dirent64) char buffer[32768];
  int64_t sum = 0;
  int ended = 0;
  for (ssize_t length; !ended && (length = getdents64(fd, buffer, sizeof buffer)) > 0;) {
    for (ssize_t at = 0; at < length;) {
      struct dirent64 *entry = (struct dirent64 *)(buffer + at);
      at += entry->d_reclen;
      ended = entry->d_off == INT64_MAX;
      if (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, "..")) continue;
      sum += sizes ? size_of(fd, entry->d_name) : 1;
      if (entry->d_type == DT_DIR) sum += sum_in(fd, entry->d_name, sizes);
    }
  }
  close(fd);
  return sum;
}

// The number of entries, or with `sizes` the sum of their sizes.
double sum_tree(const char *root, int sizes) { return sum_in(AT_FDCWD, root, sizes); }
