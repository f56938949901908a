import "core-js/modules/es.async-disposable-stack.constructor.js";
