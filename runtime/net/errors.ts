import { ERRNO } from "../../src/sys/errno.ts";
import { SysError } from "../../src/sys/errors.ts";
import type { Address } from "../../src/sys/net.ts";
import { isPermitted } from "../host.ts";

/** A socket error of any runtime as a `SysError`, whose path is the address it concerns. */
export function toSysError(error: unknown, syscall: string, subject?: Address | string): SysError {
  if (error instanceof SysError) return error;
  const { name, code, message } = error as { name?: string; code?: unknown; message?: string };
  const where = typeof subject === "object" ? formatAddress(subject) : subject;
  // Deno's message names the flag that is missing.
  if (name === "NotCapable") return new SysError("EACCES", syscall, where, message);
  if (typeof code !== "string" || code.startsWith("ERR_")) {
    return new SysError("EIO", syscall, where, message);
  }
  return new SysError(code, syscall, where, code in ERRNO ? undefined : message);
}

/** `host:port`, with brackets around an IPv6 host. */
export function formatAddress({ host, port }: Address): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** An address as Deno's permissions name it, which is without an IPv6 zone. */
export function permissionHost({ host, port }: Address): string {
  return formatAddress({ host: host.split("%")[0], port });
}

/** Whether `address` may be used without a prompt. */
export function hasNetAccess(address: Address): boolean {
  return isPermitted({ name: "net", host: permissionHost(address) });
}

/** The error for an address that Deno's permissions do not cover. */
export function noNetAccess(syscall: string, where: string): SysError {
  return new SysError("EACCES", syscall, where, "Requires net access, run again with --allow-net");
}

/** Throws unless Deno allows `address`. It prompts where using the address would. */
export function requireNetAccess(syscall: string, address: Address): void {
  const where = permissionHost(address);
  const { state } = Deno.permissions.requestSync({ name: "net", host: where });
  if (state !== "granted") throw noNetAccess(syscall, where);
}
