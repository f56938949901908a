// Further machines inside nis-lab.sh, on one network. Each has its own rpcbind and /var/yp.

import { writeFileSync } from "node:fs";
import { LAB, LAB_DOMAIN } from "./nis-lab.ts";
import { output } from "./spawn.ts";
import { tempTree } from "./tree.ts";

/** For each name, a function that gives the command line that runs a command on that machine. */
export function machines(...names: string[]) {
  const addressOf = (name: string) => `192.0.2.${names.indexOf(name) + 1}`;
  const hosts = ["127.0.0.1 localhost", ...names.map((name) => `${addressOf(name)} ${name}`)];
  output(["ip", "link", "add", "switch", "up", "type", "bridge"]);
  return names.map((name) => {
    // The sleep holds the namespaces, and ends with the lab.
    const holder = "sleep infinity >/dev/null 2>&1 & echo $!";
    const pid = output([LAB, "--nested", "--rpcbind-only", "sh", "-c", holder]).trim();
    const etc = tempTree({ hosts: hosts.join("\n") + "\n", "yp.conf": "", "ypserv.conf": "" });
    const on = (...argv: string[]) => ["nsenter", "-t", pid, "-m", "-n", "-u", ...argv];
    output(["ip", "link", "add", name, "type", "veth", "peer", "name", "eth0", "netns", pid]);
    output(["ip", "link", "set", name, "master", "switch", "up"]);
    output(on(
      "sh",
      "-ec",
      `
      ip address add ${addressOf(name)}/24 brd + dev eth0; ip link set eth0 up
      hostname ${name}; domainname ${LAB_DOMAIN}
      for file in ${etc}/*; do mount --bind $file /etc/\${file##*/}; done
      mount -t tmpfs lab /var/yp; mkdir /var/yp/binding /var/yp/${LAB_DOMAIN}
      echo 0.0.0.0 0.0.0.0 >/var/yp/securenets`,
    ));
    const configure = (file: string, text: string) => writeFileSync(`${etc}/${file}`, text);
    return Object.assign(on, { configure });
  });
}
