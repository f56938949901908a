/** The lock functions of one backend. */
export type LockApi = object;
