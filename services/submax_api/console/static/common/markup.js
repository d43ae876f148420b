// Leaflet tests the browser with two fixed pieces of markup as it loads. No other string may become markup.

const TESTS = ["<svg/>", '<v:shape adj="1"/>'];

globalThis.trustedTypes?.createPolicy("default", { createHTML: (text) => (TESTS.includes(text) ? text : null) });
