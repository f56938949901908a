import type { Backend } from "../src/sys/backend.ts";
import { groupInfo, userInfo } from "../src/yp/accounts.ts";
import type { YpClientConstructor, YpClientOptions } from "../src/yp/api.ts";
import { Client } from "../src/yp/client.ts";
import { serveYp } from "../src/yp/server.ts";
import type { YpApi } from "./yp.ts";

/** The NIS functions, bound to `backend`. They share one client. */
export function bindYp(backend: Backend): YpApi {
  const client = new Client(backend);
  return {
    YpClient: clientClass((): Backend => backend),
    serveYp: serveYp.bind(undefined, backend),
    userInfo: userInfo.bind(undefined, backend.files, client),
    groupInfo: groupInfo.bind(undefined, backend.files, client),
    ypDefaultDomain: client.defaultDomain.bind(client),
    ypBind: client.bind.bind(client),
    ypUnbind: client.unbind.bind(client),
    ypMatch: client.match.bind(client),
    ypMatchMany: client.matchMany.bind(client),
    ypFirst: client.first.bind(client),
    ypNext: client.next.bind(client),
    ypAll: client.all.bind(client),
    ypToMap: client.toMap.bind(client),
    ypOrder: client.order.bind(client),
    ypMaster: client.master.bind(client),
    ypMaps: client.maps.bind(client),
    ypUser: client.user.bind(client),
    ypGroup: client.group.bind(client),
    ypHost: client.host.bind(client),
    ypNetgroup: client.netgroup.bind(client),
    ypInNetgroup: client.inNetgroup.bind(client),
  };
}

/** The class of the clients of one backend, which is asked for when the first is made. */
export function clientClass(backend: () => Backend): YpClientConstructor {
  const named = {
    YpClient: class extends Client {
      constructor(options?: YpClientOptions) {
        super(backend(), options);
      }
    },
  };
  return named.YpClient;
}
