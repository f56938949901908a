/** The NIS functions of one backend. */
export type YpApi = object;
