/** The scripting functions of one backend. */
export type KitApi = object;
