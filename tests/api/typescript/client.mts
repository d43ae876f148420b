// A caller's program, written against the types that openapi-typescript generates from openapi.yaml.
import createClient from "openapi-fetch";
import type { components, paths } from "./schema.js";

type Request = components["schemas"]["Request"];

const one = { type: "cardinality", k: 1 } as const;

const requests: Record<string, Request> = {
  "metadata, and improve without a target": {
    oracle: { type: "linear", weights: { ash: 1, birch: 3 } },
    constraint: one,
    improve: { seconds: 1 },
    metadata: { order: 17, notes: ["rush"] },
  },
  "edges with and without a weight": {
    oracle: { type: "max_cut", edges: [["ash", "birch"], ["birch", "cedar", 2.5]] },
    constraint: one,
  },
  "distances by item and client": {
    oracle: { type: "facility_location", distances: { ash: { x: 1, y: 9 }, birch: { x: 3, y: 4, z: null } }, radius: 10 },
    constraint: one,
  },
  "rows of distances by item": {
    oracle: { type: "facility_location", distances: { ash: [1, null], birch: [3, 4] }, radius: 10 },
    constraint: one,
  },
  "condensed distances": {
    oracle: { type: "k_center", distances: [1, 2, 1] },
    labels: ["ash", "birch", "cedar"],
    constraint: one,
  },
  "points by label": {
    oracle: { type: "k_center", points: { ash: [0], birch: [1], cedar: [2] } },
    constraint: one,
  },
  "sets as a matrix of booleans": {
    oracle: { type: "coverage", sets: [[true, false], [true, true]] },
    labels: ["ash", "birch"],
    constraint: one,
  },
  "sets as a sparse matrix": {
    oracle: { type: "coverage", sets: { shape: [2, 2], rows: [0, 1, 1], cols: [0, 0, 1], values: [1, 1, 1] } },
    labels: ["ash", "birch"],
    constraint: one,
  },
  "a sum": {
    oracle: { type: "sum", terms: [{ type: "coverage", sets: { ash: [1], birch: [1, 2] }, scale: 2 }] },
    constraint: one,
  },
};

// The types must also refuse what the service refuses. tsc fails if one of these lines compiles.
// @ts-expect-error An edge has two ends.
const oneEnd: Request = { oracle: { type: "max_cut", edges: [[0]] } };
// @ts-expect-error The field is called `seconds`.
const misspelt: Request = { oracle: { type: "linear", weights: [1] }, improve: { second: 1 } };

export async function solveAll(baseUrl: string) {
  const client = createClient<paths>({ baseUrl });
  const answers: Record<string, object> = {};
  for (const [name, body] of Object.entries(requests)) {
    const { data: job, error } = await client.POST("/v1/jobs", { body, params: { header: { Prefer: "wait=60" } } });
    if (!job?.result) throw new Error(`${name}: ${error?.detail ?? job?.status}`);
    const { labels, details } = job.result;
    const totalDistance: number | null | undefined = details.total_distance;
    const assignment: (number | null)[] | undefined = details.assignment;
    const coveredByTerm: number | undefined = details.terms?.[0].covered;
    answers[name] = { labels, totalDistance, assignment, coveredByTerm, order: job.metadata?.order };
  }
  return answers;
}
