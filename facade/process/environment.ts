// The working directory and the environment.

export {};
