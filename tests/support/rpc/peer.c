/*
 * The program of every.x on libtirpc.
 *
 *   peer serve                      registers with rpcbind, prints "ready" and serves
 *   peer check NETID                tries each procedure of whoever is registered
 *   peer add NETID PORT CALLS       calls ADD on a port, and prints the milliseconds it took
 */

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "every.h"

#define LARGEST 65000

void every_1(struct svc_req *, SVCXPRT *);

static everything *sample(void) {
  static node third = {4000000000u, NULL}, second = {2, &third}, first = {1, &second};
  static tree leaf = {3, NULL, NULL}, branch = {2, NULL, &leaf};
  static point here = {7, -7};
  static shape shapes[] = {
    {RED, {.corner = {1, 2}}}, {GREEN, {.area = 0}}, {BLUE, {.area = -9007199254740993LL}},
  };
  static everything value = {
    .low = -2147483647 - 1, .high = 4294967295u,
    .wide_low = -9223372036854775807LL - 1, .wide_high = 18446744073709551614ULL,
    .third = 1.0f / 3, .tiny = -5e-324, .flag = TRUE, .hue = BLUE,
    .tag = {1, 2, 3, 4, 5}, .blob = {3, "\0\377\200"}, .title = "Zo\303\253 \351",
    .triple = {-1, 0, 1}, .shapes = {3, shapes},
    .result = {0, {.text = "fine"}}, .rate = {TRUE, {.amount = 0.1}},
    .here = &here, .nowhere = NULL, .chain = &first, .root = {1, &branch, NULL},
  };
  return &value;
}

everything *echo_1_svc(everything *value, struct svc_req *request) { return value; }

everything *sample_1_svc(void *nothing, struct svc_req *request) { return sample(); }

int *add_1_svc(point *terms, struct svc_req *request) {
  static int sum;
  sum = terms->x + terms->y;
  return &sum;
}

numbers *count_1_svc(u_int *length, struct svc_req *request) {
  static numbers nodes;
  free(nodes);
  nodes = *length ? calloc(*length, sizeof *nodes) : NULL;
  for (u_int i = 0; i < *length; i++) nodes[i] = (node){i, i + 1 < *length ? &nodes[i + 1] : NULL};
  return &nodes;
}

identity *whoami_1_svc(void *nothing, struct svc_req *request) {
  static identity caller;
  if (request->rq_cred.oa_flavor != AUTH_SYS) {
    svcerr_weakauth(request->rq_xprt);
    return NULL;
  }
  struct authunix_parms *given = (struct authunix_parms *)request->rq_clntcred;
  caller = (identity){
    given->aup_machname, given->aup_uid, given->aup_gid, {given->aup_len, given->aup_gids},
  };
  return &caller;
}

static int serve(void) {
  rpcb_unset(EVERY, FIRST, NULL);
  if (!svc_create(every_1, EVERY, FIRST, "visible")) return 1;
  puts("ready");
  fflush(stdout);
  svc_run();
  return 1;
}

static int same(everything *a, everything *b) {
  static char bytes[2][LARGEST];
  XDR first, second;
  xdrmem_create(&first, bytes[0], LARGEST, XDR_ENCODE);
  xdrmem_create(&second, bytes[1], LARGEST, XDR_ENCODE);
  return a && b && xdr_everything(&first, a) && xdr_everything(&second, b) &&
    xdr_getpos(&first) == xdr_getpos(&second) && !memcmp(bytes[0], bytes[1], xdr_getpos(&first));
}

static void try_raw(CLIENT *client, const char *label, rpcproc_t procedure) {
  xdrproc_t none = (xdrproc_t)(void (*)(void))xdr_void;
  clnt_call(client, procedure, none, NULL, none, NULL, ((struct timeval){25, 0}));
  puts(clnt_sperror(client, label));
}

static int check(const char *netid) {
  const char *host = strchr(netid, '6') ? "::1" : "127.0.0.1";
  CLIENT *client = clnt_tp_create(host, EVERY, FIRST, getnetconfigent(netid));
  if (!client) {
    clnt_pcreateerror("peer");
    return 1;
  }
  printf("sample: %s\n", same(sample_1(NULL, client), sample()) ? "same" : "differs");
  printf("echo: %s\n", same(echo_1(sample(), client), sample()) ? "same" : "differs");

  u_int length = netid[0] == 't' ? 20000 : 500, counted = 0;
  numbers *list = count_1(&length, client);
  for (node *at = list ? *list : NULL; at && at->item == counted; at = at->next) counted++;
  printf("count: %s\n", counted == length ? "complete" : "short");

  try_raw(client, "null", 0);
  try_raw(client, "unknown", 99);
  try_raw(client, "no arguments", ADD);
  try_raw(client, "anonymous", WHOAMI);

  gid_t groups[] = {30, 40};
  client->cl_auth = authunix_create("elsewhere", 10, 20, 2, groups);
  identity *me = whoami_1(NULL, client);
  if (!me || me->gids.gids_len != 2) return 1;
  printf("whoami: %s %u %u %u %u\n", me->machine, me->uid, me->gid, me->gids.gids_val[0],
    me->gids.gids_val[1]);
  return 0;
}

static int add(const char *netid, int port, int calls) {
  struct sockaddr_in address = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
  int socket = RPC_ANYSOCK;
  CLIENT *client = netid[0] == 't'
    ? clnttcp_create(&address, EVERY, FIRST, &socket, 0, 0)
    : clntudp_create(&address, EVERY, FIRST, (struct timeval){1, 0}, &socket);
  if (!client) return 1;
  struct timespec start, end;
  clock_gettime(CLOCK_MONOTONIC, &start);
  for (int i = 0; i < calls; i++) {
    int *sum = add_1(&(point){i, 1}, client);
    if (!sum || *sum != i + 1) return 1;
  }
  clock_gettime(CLOCK_MONOTONIC, &end);
  printf("%f\n", (end.tv_sec - start.tv_sec) * 1e3 + (end.tv_nsec - start.tv_nsec) / 1e6);
  return 0;
}

int main(int count, char **words) {
  if (count == 2 && !strcmp(words[1], "serve")) return serve();
  if (count == 3 && !strcmp(words[1], "check")) return check(words[2]);
  if (count == 5 && !strcmp(words[1], "add")) return add(words[2], atoi(words[3]), atoi(words[4]));
  return 2;
}
