/*
 * Included after rpcgen's codecs and a list of TYPES. Reads lines of a type's name, a length and
 * that many bytes in decimal. It decodes each, encodes it again, and names those that changed.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct { const char *name; xdrproc_t code; size_t size; } all_types[] = {TYPES};

int main(void) {
  static char given[1 << 16], again[1 << 16], wanted[100];
  unsigned length, same = 0;
  while (scanf("%99s %u", wanted, &length) == 2) {
    for (unsigned i = 0; i < length; i++) scanf("%hhu", &given[i]);
    int at = 0;
    while (strcmp(all_types[at].name, wanted)) at++;
    void *value = calloc(1, all_types[at].size);
    XDR in, out;
    xdrmem_create(&in, given, length, XDR_DECODE);
    xdrmem_create(&out, again, sizeof again, XDR_ENCODE);
    if (all_types[at].code(&in, value) && all_types[at].code(&out, value) &&
        xdr_getpos(&out) == length && !memcmp(given, again, length)) same++;
    else printf("%s differs\n", wanted);
  }
  printf("%u the same\n", same);
}
