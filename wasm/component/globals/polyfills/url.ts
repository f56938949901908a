// core-js's `URL` takes the place of ours, since only it keeps `searchParams` in step.

import "core-js/web/url.js";
import { CUSTOM } from "../inspect.ts";

Object.assign(URL.prototype, {
  [CUSTOM](this: URL): string {
    return `URL ${JSON.stringify(this.href)}`;
  },
});
Object.assign(URLSearchParams.prototype, {
  [CUSTOM](this: URLSearchParams): string {
    return `URLSearchParams ${JSON.stringify(this.toString())}`;
  },
});
