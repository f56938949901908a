// `npm run build`: what the npm package has and git does not, dist/ and wasm/underfoot.wasm.

import { installNpmTools } from "./tools.mjs";

installNpmTools();
const { buildDist } = await import("./build-dist.mjs");
const { buildComponent } = await import("./build-component.mjs");

await buildDist();
buildComponent();
