/* Every XDR type that rpcgen knows. every.ts is the same program for underfoot. */

enum colour { RED = 1, GREEN = 2, BLUE = -5 };

struct point { int x; int y; };

union shape switch (colour kind) {
  case RED: point corner;
  case GREEN: void;
  default: hyper area;
};

union outcome switch (int status) {
  case 0: string text<>;
  case -1: void;
};

union maybe switch (bool present) {
  case TRUE: double amount;
  case FALSE: void;
};

struct node { unsigned int item; node *next; };
typedef node *numbers;

struct tree { int label; tree *left; tree *right; };

struct everything {
  int low;
  unsigned int high;
  hyper wide_low;
  unsigned hyper wide_high;
  float third;
  double tiny;
  bool flag;
  colour hue;
  opaque tag[5];
  opaque blob<>;
  string title<64>;
  int triple[3];
  shape shapes<4>;
  outcome result;
  maybe rate;
  point *here;
  point *nowhere;
  numbers chain;
  tree root;
};

struct identity { string machine<255>; unsigned int uid; unsigned int gid; unsigned int gids<16>; };

program EVERY {
  version FIRST {
    everything ECHO(everything) = 1;
    everything SAMPLE(void) = 2;
    int ADD(point) = 3;
    numbers COUNT(unsigned int) = 4;
    identity WHOAMI(void) = 5;
  } = 1;
} = 0x20000101;
