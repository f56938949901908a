// The model test for a runtime that starts no process: it prints its orders for one outside.

import { checkSeeds } from "./watch-model.ts";

await checkSeeds(4, (order) => console.log(JSON.stringify(order)));
console.error("The seeds passed");
