/* match COUNT: looks up user0, user1... with libnsl and prints the values' total length. */

#include <rpcsvc/ypclnt.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
  char *domain, *value, key[32];
  long total = 0;
  int count = argc > 1 ? atoi(argv[1]) : 0, length;
  int error = yp_get_default_domain(&domain);
  /* Left to itself, libnsl binds anew for every call. */
  if (!error) error = yp_bind(domain);
  for (int i = 0; i < count && !error; i++) {
    int key_length = snprintf(key, sizeof key, "user%d", i);
    error = yp_match(domain, "passwd.byname", key, key_length, &value, &length);
    if (error) break;
    total += length;
    free(value);
  }
  if (error) fprintf(stderr, "%s\n", yperr_string(error));
  else printf("%ld\n", total);
  return error;
}
