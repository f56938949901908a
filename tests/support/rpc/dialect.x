/* What rpcgen takes beyond every.x: the preprocessor, C's type names, lists and arguments. */

%/* A line for C, with a stray ' and " in it. */
#ifdef RPC_HDR
%#define FROM_C (2 + 1) /* a constant that only the header has */
#endif

#define WIDTH 3
#define COUNTED(type, name) type name<WIDTH>

#if defined(EXTRA) && WIDTH * 2 > 5
const OCTAL = 010;
#elif WIDTH
const OCTAL = 1;
#else
#error not reached
#endif

enum implicit { ZERO, ONE, FIVE = 5, SIX, AGAIN = ONE };

struct integers {
  char a; unsigned char b; short c; unsigned short d; long e; unsigned long f; unsigned g;
  u_char h; u_short i; u_int j; u_long k; int8_t l; uint16_t m; int32_t n; uint32_t o;
  int64_t p; uint64_t q; quad_t r; u_quad_t s; netobj u; des_block v;
};

typedef struct entry *entries;
struct entry { string class<FROM_C>; opaque tag[OCTAL]; struct entry *next; };
struct holder { entry first; entries rest; entries *perhaps; COUNTED(entries, several); };
struct backwards { backwards *next; int value; };

typedef unsigned int new;
union choice switch (enum implicit which) {
  case ZERO:
  case AGAIN: new delete;
  case 6: holder held;
  default: void;
};
union nested switch (new depth) { case 0: void; case 1: nested *inner; case 2: choice chosen; };

program DIALECT {
  version DIALECT_ONE {
    int SUM(int, hyper, choice) = 1;
    string NAMED(string left, entries right) = 2;
  } = 1;
} = 0x20000102;
