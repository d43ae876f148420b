# Generated from the code by `make openapi`.
openapi: 3.1.0
info: {title: submax, version: 0.2.0, description: 'Post a set function and a constraint. Get the best few items, and a proof
    of their worth.'}
servers:
- {url: /}
security:
- key: []
- {}
paths:
  /v1/jobs:
    post:
      operationId: submitJob
      summary: Submit a job
      tags: [jobs]
      parameters:
      - name: Prefer
        in: header
        description: '`wait=N` holds the reply up to N seconds (60 at most) for the job to finish.'
        schema: {type: string}
        example: wait=10
      - name: Idempotency-Key
        in: header
        description: The same key with the same body gives the same job, so a retry is safe.
        schema: {type: string, pattern: '^[ -~]{1,255}$'}
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/Request'}
            examples:
              linear:
                value:
                  oracle:
                    type: linear
                    weights: [3, 1, 4, 1.5]
                  constraint: {type: cardinality, k: 2}
              coverage:
                value:
                  oracle:
                    type: coverage
                    sets:
                    - [a, b]
                    - [b, c, d]
                    - [e]
                    weights: {e: 1.5}
                  constraint: {type: cardinality, k: 2}
              facility_location:
                value:
                  oracle:
                    type: facility_location
                    points:
                    - [0, 0]
                    - [1, 0]
                    - [8, 6]
                    - [9, 6]
                    weights: [1, 2, 1, 3]
                  constraint: {type: cardinality, k: 2}
              k_center:
                value:
                  oracle:
                    type: k_center
                    points:
                    - [0, 0]
                    - [1, 0]
                    - [2, 0]
                    - [9, 4]
                    - [9, 5]
                    metric: euclidean
                  constraint: {type: cardinality, k: 2}
              feature_based:
                value:
                  oracle:
                    type: feature_based
                    features:
                    - [4, 0, 1]
                    - [3, 0, 0]
                    - [0, 2, 2]
                    concave: sqrt
                  constraint: {type: cardinality, k: 2}
              max_cut:
                value:
                  oracle:
                    type: max_cut
                    edges:
                    - [0, 1]
                    - [1, 2, 2.5]
                    - [2, 3]
                    - [3, 0]
                    - [0, 2]
                  constraint: {type: cardinality, k: 2}
              graph_cut:
                value:
                  oracle:
                    type: graph_cut
                    points:
                    - [1, 0]
                    - [0.9, 0.1]
                    - [0, 1]
                    - [0.5, 0.5]
                    redundancy: 0.4
                  constraint: {type: cardinality, k: 2}
              log_det:
                value:
                  oracle:
                    type: log_det
                    points:
                    - [1, 0]
                    - [0.9, 0.1]
                    - [0, 2]
                    - [1, 1]
                    noise: 0.5
                  constraint: {type: cardinality, k: 2}
              dispersion:
                value:
                  oracle:
                    type: dispersion
                    points:
                    - [0, 0]
                    - [1, 0]
                    - [0, 3]
                    - [4, 4]
                    metric: euclidean
                  constraint: {type: cardinality, k: 2}
              max_min_dispersion:
                value:
                  oracle:
                    type: max_min_dispersion
                    points:
                    - [0, 0]
                    - [1, 0]
                    - [0, 3]
                    - [4, 4]
                    metric: euclidean
                  constraint: {type: cardinality, k: 2}
              power_sum:
                value:
                  oracle:
                    type: power_sum
                    weights: [1, 1.5, 2, 1.2]
                    exponent: 1.5
                  constraint: {type: cardinality, k: 2}
              hypergraph:
                value:
                  oracle:
                    type: hypergraph
                    edges:
                    - items: [0]
                      weight: 2
                    - items: [1, 2]
                      weight: 5
                    - items: [3]
                      weight: 1
                  constraint: {type: cardinality, k: 2}
              densest_subgraph:
                value:
                  oracle:
                    type: densest_subgraph
                    edges:
                    - [0, 1]
                    - [1, 2]
                    - [0, 2, 3]
                    - [2, 3]
                  constraint: {type: cardinality, k: 2}
              table:
                value:
                  oracle:
                    type: table
                    values: [0, 2, 3, 4, 1, 3, 4, 4.5]
                  constraint: {type: cardinality, k: 2}
              sum:
                value:
                  oracle:
                    type: sum
                    terms:
                    - type: linear
                      weights: [0.9, 0.8, 0.5, 0.4]
                    - type: dispersion
                      points:
                      - [0, 0]
                      - [0, 1]
                      - [3, 3]
                      - [4, 0]
                      scale: 0.1
                  constraint: {type: cardinality, k: 2}
              max:
                value:
                  oracle:
                    type: max
                    terms:
                    - type: linear
                      weights: [3, 2, 0, 0]
                    - type: linear
                      weights: [0, 1, 2, 4]
                  constraint: {type: cardinality, k: 2}
      callbacks:
        finished:
          '{$request.body#/callback_url}':
            post:
              parameters:
              - name: webhook-id
                in: header
                required: true
                schema: {type: string}
              - name: webhook-timestamp
                in: header
                required: true
                schema: {type: string}
              - name: webhook-signature
                in: header
                required: true
                schema: {type: string}
              requestBody:
                description: The finished job, signed as Standard Webhooks specifies.
                content:
                  application/json:
                    schema: {$ref: '#/components/schemas/Job'}
              responses:
                2XX: {description: Delivered.}
                '410': {description: Do not try again.}
      responses:
        '200':
          description: 'The job, which finished within `Prefer: wait`.'
          headers:
            Location:
              required: true
              schema: {type: string}
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Job'}
        '202':
          description: The job is stored, and will finish.
          headers:
            Location:
              required: true
              schema: {type: string}
            Retry-After:
              description: While the job is unfinished.
              schema: {type: integer}
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Job'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '415': {$ref: '#/components/responses/UnsupportedMediaType'}
        '422': {$ref: '#/components/responses/Invalid'}
        '429': {$ref: '#/components/responses/TooManyJobs'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
    get:
      operationId: listJobs
      summary: List jobs, newest first
      tags: [jobs]
      parameters:
      - name: status
        in: query
        description: One status, or several with commas between them.
        schema: {type: string, pattern: '^(queued|running|succeeded|failed|cancelled)(,(queued|running|succeeded|failed|cancelled))*$'}
        example: succeeded,failed
      - name: tag
        in: query
        schema: {type: string, minLength: 1, maxLength: 100}
      - name: created_after
        in: query
        schema: {type: string, format: date-time}
      - name: results
        in: query
        description: Give each job's result too. A page of large results has fewer jobs than `limit`.
        schema: {type: boolean}
      - name: limit
        in: query
        schema: {type: integer, minimum: 1, maximum: 1000, default: 50}
      - name: cursor
        in: query
        description: The last page's `next_cursor`.
        schema: {type: string}
      responses:
        '200':
          description: A page of jobs.
          content:
            application/json:
              schema:
                type: object
                required: [jobs, next_cursor]
                properties:
                  jobs:
                    type: array
                    items: {$ref: '#/components/schemas/ListedJob'}
                  next_cursor:
                    type: [string, 'null']
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '422': {$ref: '#/components/responses/Invalid'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/jobs/cancel:
    post:
      operationId: cancelJobs
      summary: Cancel the unfinished jobs that have a tag
      tags: [jobs]
      parameters:
      - name: tag
        in: query
        schema: {type: string, minLength: 1, maxLength: 100}
        required: true
      responses:
        '200':
          description: How many there were.
          content:
            application/json:
              schema:
                type: object
                required: [cancelled]
                properties:
                  cancelled: {type: integer}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '422': {$ref: '#/components/responses/Invalid'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/jobs/{id}:
    get:
      operationId: getJob
      summary: Get a job
      tags: [jobs]
      parameters:
      - name: id
        in: path
        required: true
        schema: {type: string}
      - name: Prefer
        in: header
        description: '`wait=N` holds the reply up to N seconds (60 at most) for the job to finish.'
        schema: {type: string}
        example: wait=10
      responses:
        '200':
          description: The job.
          headers:
            Retry-After:
              description: While the job is unfinished.
              schema: {type: integer}
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Job'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
    delete:
      operationId: deleteJob
      summary: Delete a finished job
      tags: [jobs]
      parameters:
      - name: id
        in: path
        required: true
        schema: {type: string}
      responses:
        '204': {description: Deleted.}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/jobs/{id}/problem:
    get:
      operationId: getProblem
      summary: Get a job's request
      tags: [jobs]
      parameters:
      - name: id
        in: path
        required: true
        schema: {type: string}
      responses:
        '200':
          description: The request as it was submitted.
          content:
            application/json:
              schema: {type: object, additionalProperties: true}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/jobs/{id}/cancel:
    post:
      operationId: cancelJob
      summary: Cancel a job
      tags: [jobs]
      description: A running job stops within a second and keeps its best set. A finished job stays as it is.
      parameters:
      - name: id
        in: path
        required: true
        schema: {type: string}
      - name: Prefer
        in: header
        description: '`wait=N` holds the reply up to N seconds (60 at most) for the job to finish.'
        schema: {type: string}
        example: wait=10
      responses:
        '200':
          description: The job.
          headers:
            Retry-After:
              description: While the job is unfinished.
              schema: {type: integer}
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Job'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/jobs/{id}/result.csv:
    parameters:
    - name: id
      in: path
      required: true
      schema: {type: string}
    get:
      tags: [jobs]
      operationId: getResultCsv
      summary: The picks, for a spreadsheet
      responses:
        '200':
          description: Rank, index, label, gain and running value; then any running distance, in its unit.
          content:
            text/csv:
              schema: {type: string}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/jobs/{id}/picks.csv:
    parameters:
    - name: id
      in: path
      required: true
      schema: {type: string}
    get:
      tags: [jobs]
      operationId: getPicksCsv
      summary: The picks, and what each serves
      responses:
        '200':
          description: rank, index and label; and where they apply, change, what the pick serves, its load and its capacity.
          content:
            text/csv:
              schema: {type: string}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/jobs/{id}/picks.parquet:
    parameters:
    - name: id
      in: path
      required: true
      schema: {type: string}
    get:
      tags: [jobs]
      operationId: getPicksParquet
      summary: The picks, and what each serves
      responses:
        '200':
          description: rank, index and label; and where they apply, change, what the pick serves, its load and its capacity.
          content:
            application/vnd.apache.parquet:
              schema: {type: string, format: binary}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/jobs/{id}/assignment.csv:
    parameters:
    - name: id
      in: path
      required: true
      schema: {type: string}
    get:
      tags: [jobs]
      operationId: getAssignmentCsv
      summary: Which pick serves each client
      responses:
        '200':
          description: client, client_label, item, item_label, and distance or similarity. With split there is a row for each
            share of a client, and a column share. 409 if the result has no assignment.
          content:
            text/csv:
              schema: {type: string}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/jobs/{id}/assignment.parquet:
    parameters:
    - name: id
      in: path
      required: true
      schema: {type: string}
    get:
      tags: [jobs]
      operationId: getAssignmentParquet
      summary: Which pick serves each client
      responses:
        '200':
          description: client, client_label, item, item_label, and distance or similarity. With split there is a row for each
            share of a client, and a column share. 409 if the result has no assignment.
          content:
            application/vnd.apache.parquet:
              schema: {type: string, format: binary}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/jobs/{id}/rows.csv:
    parameters:
    - name: id
      in: path
      required: true
      schema: {type: string}
    get:
      tags: [jobs]
      operationId: getRowsCsv
      summary: The picks' whole rows
      responses:
        '200':
          description: In order, from the table that the items came from. 409 if there is none, or it has been deleted.
          content:
            text/csv:
              schema: {type: string}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/jobs/{id}/rows.parquet:
    parameters:
    - name: id
      in: path
      required: true
      schema: {type: string}
    get:
      tags: [jobs]
      operationId: getRowsParquet
      summary: The picks' whole rows
      responses:
        '200':
          description: In order, from the table that the items came from. 409 if there is none, or it has been deleted.
          content:
            application/vnd.apache.parquet:
              schema: {type: string, format: binary}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/jobs/{id}/map.geojson:
    parameters:
    - name: id
      in: path
      required: true
      schema: {type: string}
    get:
      tags: [jobs]
      operationId: getMapGeojson
      summary: The answer on a map
      responses:
        '200':
          description: 'GeoJSON: a point for each pick, and a line to it from each client. 409 if the picks are not on the
            globe.'
          content:
            application/geo+json:
              schema: {type: object, additionalProperties: true}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/jobs/{id}/report:
    get:
      tags: [console]
      operationId: getReport
      summary: The result in words, and on a map
      parameters:
      - name: id
        in: path
        required: true
        schema: {type: string}
      - name: map
        in: query
        description: Read the job's data for `map`, `served` and `has_rows`. It may take some seconds.
        schema: {type: boolean, default: false}
      responses:
        '200':
          description: The report.
          content:
            application/json:
              schema:
                type: object
                required: [headline, verdict, figure, optimal, gains_are_distances, kept, weight, distance_unit, axes, settings,
                  distinct_labels, capacities, has_geojson, map, no_map, served, has_rows]
                properties:
                  headline: {type: string, description: The answer in the question's own terms. Its wording may change.}
                  verdict: {type: string, description: One sentence on what is proved of the objective. Its wording may change.}
                  figure:
                    type: object
                    required: [name, unit, value, bound, scale]
                    properties:
                      name: {type: string}
                      unit: {type: string}
                      value:
                        type: [number, 'null']
                      bound:
                        type: [number, 'null']
                      scale:
                        type: [number, 'null']
                    description: The objective times `scale`, which makes an average of a total.
                  optimal: {type: boolean}
                  gains_are_distances: {type: boolean, description: Each gain is what its pick takes off the total distance.}
                  kept: {type: integer, description: How many of the first picks were included.}
                  weight:
                    type: [string, 'null']
                    description: The name of the column of weights.
                  distance_unit: {type: string}
                  axes:
                    type: [array, 'null']
                    items: {type: string}
                    description: The names of the points' two columns.
                  settings:
                    type: object
                    additionalProperties: {type: string}
                    description: What was asked, except k. Two jobs differ in k alone if these are equal.
                  distinct_labels:
                    type: [array, 'null']
                    items: {type: string}
                    description: 'If some picks share a label: labels that tell them apart.'
                  capacities:
                    type: [array, 'null']
                    items:
                      type: [number, 'null']
                    description: Each pick's capacity.
                  has_geojson:
                    type: [boolean, 'null']
                    description: Whether there is a map.geojson, if that is known.
                  map:
                    anyOf:
                    - type: object
                      required: [globe, picks, total, points, labels, weights, served_by, candidates, closed]
                      properties:
                        globe: {type: boolean, description: 'Points are [latitude, longitude], and otherwise [x, y].'}
                        picks:
                          type: array
                          items:
                            type: array
                            items: {type: number}
                            minItems: 2
                            maxItems: 2
                          description: Every selected item, in order.
                        total: {type: integer, description: 'How many clients there are; or items, if there are no clients.'}
                        points:
                          type: array
                          items:
                            type: array
                            items: {type: number}
                            minItems: 2
                            maxItems: 2
                          description: Those, or a sample of at most 4,000.
                        labels:
                          type: [array, 'null']
                          items: {type: string}
                          description: For each of `points`, the start of its label.
                        weights:
                          type: [array, 'null']
                          items: {type: number}
                          description: For each of `points`, its weight as a client.
                        served_by:
                          type: [array, 'null']
                          items:
                            type: [integer, 'null']
                          description: For each of `points`, a position in `picks`.
                        candidates:
                          type: array
                          items:
                            type: array
                            items: {type: number}
                            minItems: 2
                            maxItems: 2
                          description: The items, or a sample, where the clients are other points.
                        closed:
                          type: array
                          items:
                            type: array
                            items: {type: number}
                            minItems: 2
                            maxItems: 2
                          description: The items in `details.changes.closed`.
                    - {type: 'null'}
                  no_map:
                    type: [string, 'null']
                    description: Why the job's data could not be read.
                  served:
                    anyOf:
                    - type: object
                      required: [measure, weighted, picks]
                      properties:
                        measure:
                          type: string
                          enum: [distance, similarity]
                        weighted: {type: boolean}
                        picks:
                          type: array
                          items:
                            type: object
                            required: [clients, weight, mean, worst]
                            properties:
                              clients: {type: integer}
                              weight:
                                type: [number, 'null']
                              mean:
                                type: [number, 'null']
                              worst:
                                type: [number, 'null']
                          description: 'For each pick: its clients, their weight, their weighted mean measure, and the worst.'
                    - {type: 'null'}
                  has_rows:
                    type: [boolean, 'null']
                    description: Whether there is a rows.csv, if that is known.
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '422': {$ref: '#/components/responses/Invalid'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/datasets:
    post:
      tags: [datasets]
      operationId: uploadDataset
      summary: Upload a file
      description: CSV, TSV, xlsx, Parquet, .npy, .npz or JSON, gzipped or not. The format is told from the bytes, and the
        same bytes give the same id. A multipart form with one file is taken too.
      parameters:
      - name: lifetime
        in: query
        description: Delete it after this many seconds, once no unfinished job needs it.
        schema: {type: integer, minimum: 1, maximum: 1000000000}
      - name: temporary
        in: query
        description: Delete it with the last job that names it, or after an hour if none does.
        schema: {type: boolean}
      requestBody:
        required: true
        content:
          application/octet-stream:
            schema: {type: string, format: binary}
            example: 'city,lat,lon

              Ash,51.2,7.1

              '
      responses:
        '201':
          description: It is stored.
          headers:
            Location:
              schema: {type: string}
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Dataset'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '409': {$ref: '#/components/responses/Conflict'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '415': {$ref: '#/components/responses/UnsupportedMediaType'}
        '422': {$ref: '#/components/responses/Invalid'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
    get:
      tags: [datasets]
      operationId: listDatasets
      summary: List datasets, newest first
      parameters:
      - name: limit
        in: query
        schema: {type: integer, minimum: 1, maximum: 1000, default: 50}
      - name: cursor
        in: query
        description: The last page's `next_cursor`.
        schema: {type: string}
      responses:
        '200':
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [datasets, next_cursor]
                properties:
                  datasets:
                    type: array
                    items: {$ref: '#/components/schemas/Dataset'}
                  next_cursor:
                    type: [string, 'null']
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '422': {$ref: '#/components/responses/Invalid'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/datasets/{id}:
    parameters:
    - name: id
      in: path
      required: true
      schema: {type: string}
    get:
      tags: [datasets]
      operationId: getDataset
      summary: Describe a dataset
      responses:
        '200':
          description: The dataset.
          content:
            application/json:
              schema: {$ref: '#/components/schemas/Dataset'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
    delete:
      tags: [datasets]
      operationId: deleteDataset
      summary: Delete a dataset that no unfinished job needs
      responses:
        '204': {description: It is gone.}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/jobs/{id}/measure:
    get:
      tags: [console]
      operationId: getMeasure
      summary: What a running job's objective is called, and its unit
      parameters:
      - name: id
        in: path
        required: true
        schema: {type: string}
      responses:
        '200':
          description: The measure.
          content:
            application/json:
              schema:
                type: object
                required: [name, unit, scale]
                properties:
                  name:
                    type: [string, 'null']
                    description: Null while the job reports no objective.
                  unit: {type: string}
                  scale: {type: number, description: 'The factor for `progress.objective`, which makes an average of a total.'}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/datasets/{id}/suggestion:
    get:
      tags: [console]
      operationId: getSuggestion
      summary: The columns and the metric that `submax pick` would choose
      parameters:
      - name: id
        in: path
        required: true
        schema: {type: string}
      - name: sheet
        in: query
        description: Which sheet of a workbook.
        schema: {type: string}
      responses:
        '200':
          description: The columns and the metric that `submax pick` would choose.
          content:
            application/json:
              schema:
                type: object
                required: [columns, metric, label, ids, is_guess, is_distances, rows, all_columns]
                properties:
                  columns:
                    type: array
                    items: {type: string}
                  metric: {type: string}
                  label:
                    type: [string, 'null']
                  ids:
                    type: array
                    items: {type: string}
                  is_guess: {type: boolean, description: Nothing shows for certain that these columns place a row.}
                  is_distances: {type: boolean, description: A question would read the table as distances.}
                  rows:
                    type: [integer, 'null']
                  all_columns:
                    type: array
                    items:
                      type: object
                      required: [name, type]
                      properties:
                        name: {type: string}
                        type: {type: string}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '422': {$ref: '#/components/responses/Invalid'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/datasets/{id}/preview:
    get:
      tags: [console]
      operationId: getPreview
      summary: Up to 4,000 of a table's rows, by name and place
      parameters:
      - name: id
        in: path
        required: true
        schema: {type: string}
      - name: label
        in: query
        description: The column that names the rows.
        schema: {type: string}
      - name: first
        in: query
        description: The column of the first coordinate.
        schema: {type: string}
      - name: second
        in: query
        description: The column of the second. A column of whole places is named as both.
        schema: {type: string}
      - name: group
        in: query
        description: A column whose values to list, if it has at most 100.
        schema: {type: string}
      - name: find
        in: query
        description: Give only the 20 rows whose `label` and `about` match this best.
        schema: {type: string}
      - name: row
        in: query
        description: Rows to give in any case.
        schema:
          type: array
          items: {type: integer, minimum: 0}
      - name: name
        in: query
        description: Labels of rows to give in any case.
        schema:
          type: array
          items: {type: string}
      - name: sheet
        in: query
        description: Which sheet of a workbook.
        schema: {type: string}
      responses:
        '200':
          description: Up to 4,000 of a table's rows, by name and place.
          content:
            application/json:
              schema:
                type: object
                required: [total, items, groups]
                properties:
                  total: {type: integer}
                  items:
                    type: array
                    items:
                      type: object
                      required: [index, item, label, about, point]
                      properties:
                        index: {type: integer}
                        item:
                          type: [string, integer]
                          description: The label if no other row has it, else the index.
                        label: {type: string}
                        about: {type: string}
                        point:
                          type: [array, 'null']
                          items: {type: number}
                  groups:
                    type: array
                    items: {type: string}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '404': {$ref: '#/components/responses/NotFound'}
        '409': {$ref: '#/components/responses/Conflict'}
        '413': {$ref: '#/components/responses/TooLarge'}
        '422': {$ref: '#/components/responses/Invalid'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /v1/catalog:
    get:
      operationId: getCatalog
      summary: List what can be solved
      tags: [service]
      responses:
        '200':
          description: Oracles, constraints, algorithms and guarantees.
          content:
            application/json:
              schema: {type: object, additionalProperties: true}
        '400': {$ref: '#/components/responses/BadRequest'}
        '401': {$ref: '#/components/responses/Unauthorized'}
        '403': {$ref: '#/components/responses/Forbidden'}
        '500': {$ref: '#/components/responses/Internal'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /healthz:
    get:
      operationId: getHealth
      summary: Is the API alive?
      tags: [service]
      security: []
      responses:
        '200':
          description: It is.
          content:
            application/json:
              schema:
                type: object
                required: [status]
                properties:
                  status: {const: ok}
        '400': {$ref: '#/components/responses/BadRequest'}
  /readyz:
    get:
      operationId: getReadiness
      summary: Do the database and broker answer?
      tags: [service]
      security: []
      responses:
        '200':
          description: They do.
          content:
            application/json:
              schema:
                type: object
                required: [status]
                properties:
                  status: {const: ok}
        '400': {$ref: '#/components/responses/BadRequest'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /metrics:
    get:
      operationId: getMetrics
      summary: Get the metrics
      tags: [service]
      security: []
      responses:
        '200':
          description: Prometheus text.
          content:
            text/plain:
              schema: {type: string}
        '400': {$ref: '#/components/responses/BadRequest'}
        '503': {$ref: '#/components/responses/Unavailable'}
  /openapi.yaml:
    get:
      operationId: getOpenApi
      summary: Get this description
      tags: [service]
      security: []
      responses:
        '200': {description: 'OpenAPI 3.1, as `application/yaml`.'}
        '400': {$ref: '#/components/responses/BadRequest'}
components:
  securitySchemes:
    key: {type: http, scheme: bearer, description: Needed on /v1 once any key exists.}
  schemas:
    Request:
      type: object
      properties:
        oracle:
          anyOf:
          - {$ref: '#/components/schemas/Oracle'}
          - {type: 'null'}
          description: The set function. It fixes the items, 0 … n-1. Give this or `question`.
        question:
          anyOf:
          - {$ref: '#/components/schemas/Question'}
          - {type: 'null'}
          description: Tables and a goal, in place of oracle, constraint, reach, labels, include, exclude and start.
        constraint:
          anyOf:
          - {$ref: '#/components/schemas/Constraint'}
          - {type: 'null'}
          description: Which sets are feasible. By default, all.
        reach:
          anyOf:
          - {$ref: '#/components/schemas/Reach'}
          - {type: 'null'}
          description: 'In place of a constraint: the cheapest set that is good enough.'
        algorithm:
          anyOf:
          - enum: [auto, take_all, greedy, stochastic_greedy, random_greedy, knapsack_greedy, sviridenko, threshold_greedy,
              double_greedy, deterministic_double_greedy, twin_greedy, diversified_greedy, local_search, degree_greedy, sample_and_refine,
              relax_and_refine, wolsey_greedy, farthest_first, exact]
            default: auto
          - {type: 'null'}
          description: A name runs exactly that algorithm. `auto` runs the matching one, then polishes and tightens the bound.
        labels:
          anyOf:
          - {$ref: '#/components/schemas/Labels'}
          - {type: 'null'}
          description: A string for each item, echoed for the selected ones.
        include:
          anyOf:
          - {$ref: '#/components/schemas/Items'}
          - {type: 'null'}
          description: Items that must be selected. They count against the constraint.
        exclude:
          anyOf:
          - {$ref: '#/components/schemas/Items'}
          - {type: 'null'}
          description: Items that must not be selected.
        start:
          anyOf:
          - {$ref: '#/components/schemas/Items'}
          - {type: 'null'}
          description: A feasible set, such as today's. The answer is no worse.
        seed:
          anyOf:
          - {type: integer, minimum: 0, maximum: 9223372036854775807}
          - {type: 'null'}
          description: By default, drawn and reported.
        improve:
          anyOf:
          - type: object
            properties:
              seconds: {type: number, minimum: 0}
              target_ratio:
                anyOf:
                - {type: number, exclusiveMinimum: 0, maximum: 1, default: 1}
                - {type: 'null'}
            required: [seconds]
            additionalProperties: false
          - {type: 'null'}
          description: Go on raising the value and lowering the bound, for so long or to that certified ratio.
        time_limit:
          anyOf:
          - {type: number, exclusiveMinimum: 0, maximum: 86400.0}
          - {type: 'null'}
          description: Seconds of solving; by default 300 + improve.seconds.
        distribute:
          anyOf:
          - {type: boolean}
          - {type: 'null'}
          description: Whether each of several `datasets` is worked on separately. By default, if they would not fit one worker.
        priority:
          anyOf:
          - enum: [high, normal, low]
            default: normal
          - {type: 'null'}
        callback_url:
          anyOf:
          - {type: string}
          - {type: 'null'}
          description: Gets the finished job as a signed POST.
        metadata:
          anyOf:
          - {type: object, additionalProperties: true}
          - {type: 'null'}
          description: Any object of up to 16 KiB, echoed.
        tag:
          anyOf:
          - {type: string, minLength: 1, maxLength: 100}
          - {type: 'null'}
          description: A name that the jobs of one batch share, by which they can be listed and cancelled together.
      required: []
      additionalProperties: false
    Question:
      type: object
      properties:
        table:
          anyOf:
          - {$ref: '#/components/schemas/QuestionTable'}
          - {type: 'null'}
          description: A row for each thing that can be picked.
        clients:
          anyOf:
          - {$ref: '#/components/schemas/QuestionTable'}
          - {type: 'null'}
          description: A row for each of those to be served. By default, `table` or a side of `distances`.
        distances:
          anyOf:
          - {$ref: '#/components/schemas/QuestionTable'}
          - {type: 'null'}
          description: A matrix with names, or origin-destination rows, in place of coordinates.
        given:
          anyOf:
          - {$ref: '#/components/schemas/QuestionTable'}
          - {type: 'null'}
          description: Places or rows that are already chosen. They serve clients, and use up no limit.
        sites:
          anyOf:
          - {type: string}
          - {type: 'null'}
          description: The column of `distances` that names the sites; of a matrix, rows or columns.
        distance:
          anyOf:
          - {type: string}
          - {type: 'null'}
          description: The column of `distances` that holds the distance.
        sheet:
          anyOf:
          - {type: string}
          - {type: 'null'}
          description: Which sheet of the workbook in `table`.
        goal:
          anyOf:
          - enum: [average, worst, within, fewest, representative, varied, value]
          - {type: 'null'}
          description: By default average, or what `radius`, `value` or an embedding implies.
        k:
          anyOf:
          - {type: integer, minimum: 1}
          - {type: 'null'}
          description: The most picks.
        radius:
          anyOf:
          - {type: number, minimum: 0}
          - {type: 'null'}
          description: How far a pick reaches, for within and fewest. On the globe, in km.
        value:
          anyOf:
          - {type: string}
          - {type: 'null'}
          description: The column that the goal value adds up.
        columns:
          anyOf:
          - type: array
            items: {type: string}
          - {type: 'null'}
          description: The columns that place a row. Chosen if left out.
        metric:
          anyOf:
          - enum: [euclidean, manhattan, haversine, angular, cosine, jaccard]
          - {type: 'null'}
          description: How to measure between rows. Chosen if left out.
        label:
          anyOf:
          - {type: string}
          - {type: 'null'}
          description: The column that names a row. Chosen if left out.
        weight:
          anyOf:
          - {type: string}
          - {type: 'null'}
          description: The column of the clients that says how much each counts.
        cost:
          anyOf:
          - {type: string}
          - {type: 'null'}
          description: The column that says what each pick costs.
        budget:
          anyOf:
          - {type: number, minimum: 0}
          - {type: 'null'}
          description: The most to spend.
        group:
          anyOf:
          - {type: string}
          - {type: 'null'}
          description: The column that puts the rows in groups.
        at_least:
          anyOf:
          - {$ref: '#/components/schemas/GroupLimits'}
          - {type: 'null'}
          description: The fewest picks from each group, or by group, where * stands for the rest.
        at_most:
          anyOf:
          - {$ref: '#/components/schemas/GroupLimits'}
          - {type: 'null'}
          description: The most picks from each group, or by group, where * stands for the rest.
        spacing:
          anyOf:
          - {type: number, minimum: 0}
          - {type: 'null'}
          description: The least distance between two picks.
        keep:
          anyOf:
          - type: array
            items: {$ref: '#/components/schemas/Item'}
          - {type: 'null'}
          description: Rows that must be picked, by label or index.
        avoid:
          anyOf:
          - type: array
            items: {$ref: '#/components/schemas/Item'}
          - {type: 'null'}
          description: Rows that must not be picked.
        capacity:
          anyOf:
          - anyOf:
            - {type: number, minimum: 0}
            - {type: string}
          - {type: 'null'}
          description: 'The most weight that one pick can serve: one number, or a column. For average.'
        split:
          anyOf:
          - {type: boolean}
          - {type: 'null'}
          description: Whether a client may be shared among picks, under a `capacity`.
        current:
          anyOf:
          - anyOf:
            - type: array
              items: {$ref: '#/components/schemas/Item'}
            - {type: string}
          - {type: 'null'}
          description: Today's picks, as labels or as a column that marks them.
        moves:
          anyOf:
          - {type: integer, minimum: 0}
          - {type: 'null'}
          description: The most picks that are not among today's.
      required: []
      additionalProperties: false
    Reach:
      type: object
      properties:
        share:
          anyOf:
          - {type: number}
          - {type: 'null'}
        value:
          anyOf:
          - {type: number}
          - {type: 'null'}
        costs:
          anyOf:
          - {$ref: '#/components/schemas/Numbers'}
          - {type: 'null'}
      required: []
      additionalProperties: false
      description: 'The cheapest set that is good enough, in place of a constraint. `costs` default to 1 for each item.


        `share` asks for that part of what all allowed items give together. `value` is in the oracle''s own objective: a

        total or largest distance to stay within, else a value to attain.'
    Linear:
      type: object
      properties:
        type: {const: linear}
        weights: {$ref: '#/components/schemas/Numbers'}
        scale: {type: number, minimum: 0, description: Only on a term.}
      required: [type, weights]
      additionalProperties: false
      description: The sum of the selected items' `weights`. Monotone submodular; only submodular with a negative weight.
      examples:
      - type: linear
        weights: [3, 1, 4, 1.5]
    Coverage:
      type: object
      properties:
        type: {const: coverage}
        sets:
          anyOf:
          - {$ref: '#/components/schemas/Sets'}
          - {type: 'null'}
        probabilities:
          anyOf:
          - {$ref: '#/components/schemas/MatrixOrSparse'}
          - {type: 'null'}
        weights:
          anyOf:
          - {$ref: '#/components/schemas/ElementWeights'}
          - {type: 'null'}
        points:
          anyOf:
          - {$ref: '#/components/schemas/MatrixOrSparse'}
          - {type: 'null'}
        metric:
          anyOf:
          - enum: [euclidean, manhattan, haversine, angular, cosine, jaccard]
          - {type: 'null'}
        clients:
          anyOf:
          - {$ref: '#/components/schemas/MatrixOrSparse'}
          - {type: 'null'}
        distances:
          anyOf:
          - {$ref: '#/components/schemas/Distances'}
          - {type: 'null'}
        radius:
          anyOf:
          - {$ref: '#/components/schemas/NumberOrNumbers'}
          - {type: 'null'}
        given:
          anyOf:
          - {$ref: '#/components/schemas/GivenRows'}
          - {type: 'null'}
        scale: {type: number, minimum: 0, description: Only on a term.}
      required: [type]
      additionalProperties: false
      description: 'The weight of the elements that the selected `sets` cover; with `probabilities`, its expectation.


        Monotone submodular. `weights` is a list by element index or an object by element, and defaults to 1.

        With `points` or `distances`, the elements are clients, and an item covers those that have it within their `radius`:

        one number, or one for each client. Null, infinity, NaN or a missing entry in `distances` means no route.

        `given` are more such items that are already chosen: they cover clients, and use none of the constraint.'
      examples:
      - type: coverage
        sets:
        - [a, b]
        - [b, c, d]
        - [e]
        weights: {e: 1.5}
    FacilityLocation:
      type: object
      properties:
        type: {const: facility_location}
        similarity:
          anyOf:
          - {$ref: '#/components/schemas/MatrixOrSparse'}
          - {type: 'null'}
        distances:
          anyOf:
          - {$ref: '#/components/schemas/Distances'}
          - {type: 'null'}
        points:
          anyOf:
          - {$ref: '#/components/schemas/MatrixOrSparse'}
          - {type: 'null'}
        metric:
          anyOf:
          - enum: [euclidean, manhattan, haversine, angular, cosine, jaccard]
          - {type: 'null'}
        clients:
          anyOf:
          - {$ref: '#/components/schemas/MatrixOrSparse'}
          - {type: 'null'}
        weights:
          anyOf:
          - {$ref: '#/components/schemas/Numbers'}
          - {type: 'null'}
        radius:
          anyOf:
          - {type: number}
          - {type: 'null'}
        neighbors:
          anyOf:
          - {type: integer}
          - {type: 'null'}
        opening_costs:
          anyOf:
          - {$ref: '#/components/schemas/Numbers'}
          - {type: 'null'}
        given:
          anyOf:
          - {$ref: '#/components/schemas/GivenRows'}
          - {type: 'null'}
        capacities:
          anyOf:
          - {$ref: '#/components/schemas/NumberOrNumbers'}
          - {type: 'null'}
        demands:
          anyOf:
          - {$ref: '#/components/schemas/Numbers'}
          - {type: 'null'}
        split:
          anyOf:
          - {type: boolean}
          - {type: 'null'}
        scale: {type: number, minimum: 0, description: Only on a term.}
      required: [type]
      additionalProperties: false
      description: 'Each client counts its most similar selected item: Σ weight × max(0, similarity). Monotone submodular.


        Rows are items and columns are clients. With distances, similarity is `radius` - distance, and the radius defaults

        to the largest distance. Null, infinity, NaN or a missing entry in `distances` means no route. `neighbors` lets the

        search see only that many items for each client. With distances, each selected item''s `opening_costs` are taken off;

        it is then only submodular, and without a `radius` at least one item is selected. `given` are more rows of the

        items'' form that are already chosen: they serve clients, and use none of the constraint.


        With distances, `capacities` limit the total of the `demands` that each item serves; demands default to the weights.

        A client may then be sent past its nearest item, and with `split` may be shared between items. Without a `radius`,

        every client must be served.'
      examples:
      - type: facility_location
        points:
        - [0, 0]
        - [1, 0]
        - [8, 6]
        - [9, 6]
        weights: [1, 2, 1, 3]
    KCenter:
      type: object
      properties:
        type: {const: k_center}
        distances:
          anyOf:
          - {$ref: '#/components/schemas/Distances'}
          - {type: 'null'}
        points:
          anyOf:
          - {$ref: '#/components/schemas/MatrixOrSparse'}
          - {type: 'null'}
        metric:
          anyOf:
          - enum: [euclidean, manhattan, haversine, angular, cosine, jaccard]
          - {type: 'null'}
        clients:
          anyOf:
          - {$ref: '#/components/schemas/MatrixOrSparse'}
          - {type: 'null'}
        assume_metric:
          anyOf:
          - {type: boolean, default: false}
          - {type: 'null'}
        given:
          anyOf:
          - {$ref: '#/components/schemas/GivenRows'}
          - {type: 'null'}
        scale: {type: number, minimum: 0, description: Only on a term.}
      required: [type]
      additionalProperties: false
      description: 'Minus the longest distance from a client to its nearest selected item: the worst case, or a core-set''s
        radius.


        The clients default to the `points`. Every client must have a route to a selected item. Given `distances` earn a

        guarantee if they are square and a metric, which is checked up to 2,000 items; above that it needs `assume_metric`.

        `given` are more rows of the items'' form that are already chosen: they serve clients, and use no constraint.'
      examples:
      - type: k_center
        points:
        - [0, 0]
        - [1, 0]
        - [2, 0]
        - [9, 4]
        - [9, 5]
        metric: euclidean
    FeatureBased:
      type: object
      properties:
        type: {const: feature_based}
        features: {$ref: '#/components/schemas/MatrixOrSparse'}
        concave:
          anyOf:
          - enum: [sqrt, log1p, min]
            default: sqrt
          - {type: 'null'}
        cap:
          anyOf:
          - {$ref: '#/components/schemas/NumberOrNumbers'}
          - {type: 'null'}
        weights:
          anyOf:
          - {$ref: '#/components/schemas/Numbers'}
          - {type: 'null'}
        scale: {type: number, minimum: 0, description: Only on a term.}
      required: [type, features]
      additionalProperties: false
      description: 'Σ weight × φ(the feature''s total over the selected items), for the `concave` φ. Monotone submodular.


        `min` needs a `cap`: one number, or one for each feature.'
      examples:
      - type: feature_based
        features:
        - [4, 0, 1]
        - [3, 0, 0]
        - [0, 2, 2]
        concave: sqrt
    MaxCut:
      type: object
      properties:
        type: {const: max_cut}
        edges: {$ref: '#/components/schemas/Edges'}
        n:
          anyOf:
          - {type: integer}
          - {type: 'null'}
        directed:
          anyOf:
          - {type: boolean, default: false}
          - {type: 'null'}
        scale: {type: number, minimum: 0, description: Only on a term.}
      required: [type, edges]
      additionalProperties: false
      description: 'The weight of the `edges` that leave the selection. Submodular; general with a negative weight.


        An edge is [u, v] or [u, v, weight]. Repeated edges add up, and loops count nothing.'
      examples:
      - type: max_cut
        edges:
        - [0, 1]
        - [1, 2, 2.5]
        - [2, 3]
        - [3, 0]
        - [0, 2]
    GraphCut:
      type: object
      properties:
        type: {const: graph_cut}
        similarity:
          anyOf:
          - {$ref: '#/components/schemas/MatrixOrSparse'}
          - {type: 'null'}
        points:
          anyOf:
          - {$ref: '#/components/schemas/MatrixOrSparse'}
          - {type: 'null'}
        redundancy:
          anyOf:
          - {type: number, default: 0.5}
          - {type: 'null'}
        scale: {type: number, minimum: 0, description: Only on a term.}
      required: [type]
      additionalProperties: false
      description: 'The selection''s similarity to all items, less `redundancy` times its similarity to itself.


        Both sums run over ordered pairs, the diagonal too. `points` are compared by cosine, clipped at 0. Submodular;

        monotone up to a redundancy of 0.5, and never negative up to 1.'
      examples:
      - type: graph_cut
        points:
        - [1, 0]
        - [0.9, 0.1]
        - [0, 1]
        - [0.5, 0.5]
        redundancy: 0.4
    LogDet:
      type: object
      properties:
        type: {const: log_det}
        kernel:
          anyOf:
          - {$ref: '#/components/schemas/Matrix'}
          - {type: 'null'}
        points:
          anyOf:
          - {$ref: '#/components/schemas/MatrixOrSparse'}
          - {type: 'null'}
        noise:
          anyOf:
          - {type: number, default: 1.0}
          - {type: 'null'}
        scale: {type: number, minimum: 0, description: Only on a term.}
      required: [type]
      additionalProperties: false
      description: 'log det(I + K / noise) of the selected items'' `kernel`, or of their `points`'' dot products: information
        gained.


        Monotone submodular. The kernel must be positive semidefinite.'
      examples:
      - type: log_det
        points:
        - [1, 0]
        - [0.9, 0.1]
        - [0, 2]
        - [1, 1]
        noise: 0.5
    Dispersion:
      type: object
      properties:
        type: {const: dispersion}
        distances:
          anyOf:
          - {$ref: '#/components/schemas/Matrix'}
          - {type: 'null'}
        points:
          anyOf:
          - {$ref: '#/components/schemas/MatrixOrSparse'}
          - {type: 'null'}
        metric:
          anyOf:
          - enum: [euclidean, manhattan, haversine, angular, cosine, jaccard]
          - {type: 'null'}
        assume_metric:
          anyOf:
          - {type: boolean, default: false}
          - {type: 'null'}
        scale: {type: number, minimum: 0, description: Only on a term.}
      required: [type]
      additionalProperties: false
      description: 'The sum of the distances between the selected items, each pair once: diversity.


        Weakly submodular for a metric, else monotone. Given `distances` are checked for the triangle inequality up to

        2,000 items; above that a guarantee needs `assume_metric`.'
      examples:
      - type: dispersion
        points:
        - [0, 0]
        - [1, 0]
        - [0, 3]
        - [4, 4]
        metric: euclidean
    MaxMinDispersion:
      type: object
      properties:
        type: {const: max_min_dispersion}
        distances:
          anyOf:
          - {$ref: '#/components/schemas/Matrix'}
          - {type: 'null'}
        points:
          anyOf:
          - {$ref: '#/components/schemas/MatrixOrSparse'}
          - {type: 'null'}
        metric:
          anyOf:
          - enum: [euclidean, manhattan, haversine, angular, cosine, jaccard]
          - {type: 'null'}
        assume_metric:
          anyOf:
          - {type: boolean, default: false}
          - {type: 'null'}
        scale: {type: number, minimum: 0, description: Only on a term.}
      required: [type]
      additionalProperties: false
      description: 'The shortest distance between two selected items: picks as far apart as can be.


        It needs a cardinality with k ≥ 2, and selects exactly k. Given `distances` are checked for the triangle inequality

        up to 2,000 items; above that a guarantee needs `assume_metric`.'
      examples:
      - type: max_min_dispersion
        points:
        - [0, 0]
        - [1, 0]
        - [0, 3]
        - [4, 4]
        metric: euclidean
    PowerSum:
      type: object
      properties:
        type: {const: power_sum}
        weights: {$ref: '#/components/schemas/Numbers'}
        exponent:
          anyOf:
          - {type: number, default: 2.0}
          - {type: 'null'}
        scale: {type: number, minimum: 0, description: Only on a term.}
      required: [type, weights]
      additionalProperties: false
      description: 'The sum of the selected `weights`, to an `exponent` above 1 and up to 2: economies of scale.


        It has diminishing relative gains, with ζ the largest weight over the least.'
      examples:
      - type: power_sum
        weights: [1, 1.5, 2, 1.2]
        exponent: 1.5
    Hypergraph:
      type: object
      properties:
        type: {const: hypergraph}
        edges: {$ref: '#/components/schemas/Hyperedges'}
        n:
          anyOf:
          - {type: integer}
          - {type: 'null'}
        scale: {type: number, minimum: 0, description: Only on a term.}
      required: [type, edges]
      additionalProperties: false
      description: 'The weight of the `edges` whose items are all selected: bundles. Monotone; general with a negative weight.


        An edge is {"items": […], "weight": w}; the weight defaults to 1.'
      examples:
      - type: hypergraph
        edges:
        - items: [0]
          weight: 2
        - items: [1, 2]
          weight: 5
        - items: [3]
          weight: 1
    DensestSubgraph:
      type: object
      properties:
        type: {const: densest_subgraph}
        edges: {$ref: '#/components/schemas/Edges'}
        n:
          anyOf:
          - {type: integer}
          - {type: 'null'}
        scale: {type: number, minimum: 0, description: Only on a term.}
      required: [type, edges]
      additionalProperties: false
      description: 'The weight of the `edges` inside the selection. Monotone; general with a negative weight.


        An edge is [u, v] or [u, v, weight]. Repeated edges add up, and loops count nothing.'
      examples:
      - type: densest_subgraph
        edges:
        - [0, 1]
        - [1, 2]
        - [0, 2, 3]
        - [2, 3]
    Table:
      type: object
      properties:
        type: {const: table}
        values: {$ref: '#/components/schemas/Numbers'}
        scale: {type: number, minimum: 0, description: Only on a term.}
      required: [type, values]
      additionalProperties: false
      description: 'Any function of up to 14 items, by its 2ⁿ `values`; bit i of a value''s position is item i.


        Its class is the best that an exhaustive check confirms.'
      examples:
      - type: table
        values: [0, 2, 3, 4, 1, 3, 4, 4.5]
    Sum:
      type: object
      properties:
        type: {const: sum}
        terms: {$ref: '#/components/schemas/Terms'}
        scale: {type: number, minimum: 0, description: Only on a term.}
      required: [type, terms]
      additionalProperties: false
      description: 'Σ scale × term, over `terms` on the same items; `scale` defaults to 1.


        Submodular terms give a submodular sum. Monotone submodular terms with metric dispersions are weakly submodular

        (relevance + diversity), and with one `power_sum` have diminishing relative gains.'
      examples:
      - type: sum
        terms:
        - type: linear
          weights: [0.9, 0.8, 0.5, 0.4]
        - type: dispersion
          points:
          - [0, 0]
          - [0, 1]
          - [3, 3]
          - [4, 0]
          scale: 0.1
    Max:
      type: object
      properties:
        type: {const: max}
        terms: {$ref: '#/components/schemas/Terms'}
        scale: {type: number, minimum: 0, description: Only on a term.}
      required: [type, terms]
      additionalProperties: false
      description: The largest of scale × term, over `terms` on the same items. Monotone if all terms are; else general.
      examples:
      - type: max
        terms:
        - type: linear
          weights: [3, 2, 0, 0]
        - type: linear
          weights: [0, 1, 2, 4]
    Oracle:
      oneOf:
      - {$ref: '#/components/schemas/Linear'}
      - {$ref: '#/components/schemas/Coverage'}
      - {$ref: '#/components/schemas/FacilityLocation'}
      - {$ref: '#/components/schemas/KCenter'}
      - {$ref: '#/components/schemas/FeatureBased'}
      - {$ref: '#/components/schemas/MaxCut'}
      - {$ref: '#/components/schemas/GraphCut'}
      - {$ref: '#/components/schemas/LogDet'}
      - {$ref: '#/components/schemas/Dispersion'}
      - {$ref: '#/components/schemas/MaxMinDispersion'}
      - {$ref: '#/components/schemas/PowerSum'}
      - {$ref: '#/components/schemas/Hypergraph'}
      - {$ref: '#/components/schemas/DensestSubgraph'}
      - {$ref: '#/components/schemas/Table'}
      - {$ref: '#/components/schemas/Sum'}
      - {$ref: '#/components/schemas/Max'}
    Unconstrained:
      type: object
      properties:
        type: {const: none}
      required: [type]
      additionalProperties: false
      description: Any set.
    Cardinality:
      type: object
      properties:
        type: {const: cardinality}
        k: {type: integer}
        at_least:
          anyOf:
          - {type: integer, default: 0}
          - {type: 'null'}
      required: [type, k]
      additionalProperties: false
      description: At most `k` items, and no fewer than `at_least`.
    Knapsack:
      type: object
      properties:
        type: {const: knapsack}
        costs: {$ref: '#/components/schemas/Numbers'}
        budget: {type: number}
      required: [type, costs, budget]
      additionalProperties: false
      description: Items whose `costs` add up to at most `budget`.
    Partition:
      type: object
      properties:
        type: {const: partition}
        groups: {$ref: '#/components/schemas/Groups'}
        limits:
          anyOf:
          - {$ref: '#/components/schemas/GroupLimits'}
          - {type: 'null'}
        k:
          anyOf:
          - {type: integer}
          - {type: 'null'}
        at_least:
          anyOf:
          - {$ref: '#/components/schemas/GroupLimits'}
          - {type: 'null'}
      required: [type, groups]
      additionalProperties: false
      description: 'From each of the `groups`, no fewer items than `at_least` and no more than `limits`; and at most `k` in
        all.


        Each of the two is one number, or an object by group; a group left out has no such limit.'
    Conflicts:
      type: object
      properties:
        type: {const: conflicts}
        pairs: {$ref: '#/components/schemas/Edges'}
      required: [type, pairs]
      additionalProperties: false
      description: No two items that make one of the `pairs`. An item is an index or a label.
    Separation:
      type: object
      properties:
        type: {const: separation}
        points: {$ref: '#/components/schemas/MatrixOrSparse'}
        distance: {type: number}
        metric:
          anyOf:
          - enum: [euclidean, manhattan, haversine, angular, cosine, jaccard]
          - {type: 'null'}
      required: [type, points, distance]
      additionalProperties: false
      description: Any two selected `points` are at least `distance` apart, under the `metric`.
    AllOf:
      type: object
      properties:
        type: {const: all_of}
        constraints: {$ref: '#/components/schemas/Constraints'}
      required: [type, constraints]
      additionalProperties: false
      description: All of the `constraints` at once.
    Constraint:
      oneOf:
      - {$ref: '#/components/schemas/Unconstrained'}
      - {$ref: '#/components/schemas/Cardinality'}
      - {$ref: '#/components/schemas/Knapsack'}
      - {$ref: '#/components/schemas/Partition'}
      - {$ref: '#/components/schemas/Conflicts'}
      - {$ref: '#/components/schemas/Separation'}
      - {$ref: '#/components/schemas/AllOf'}
    Upload:
      type: object
      properties:
        dataset: {type: string, description: The id of an uploaded file.}
        columns:
          type: array
          items: {type: string}
          minItems: 1
          description: The columns to use, in order.
        column: {type: string, description: The one column to use.}
        array: {type: string, description: Which array of an .npz.}
        sheet: {type: string, description: Which sheet of a workbook.}
        header: {type: boolean, description: Whether a CSV file or a sheet has a header row.}
        decimal: {type: string, pattern: '^[.,]$', description: The decimal mark of numbers that are written as text.}
        separator: {type: string, description: 'The character between the cells of a CSV file, or "none".'}
        indices: {type: boolean, description: 'Whether the items in edges or sets are indices, and not labels.'}
        key: {type: string, description: The column whose labels line the rows up with the items.}
        long: {type: boolean, description: 'Whether a matrix is given as the columns item, client and number.'}
      required: [dataset]
      additionalProperties: false
    Uploads:
      type: object
      properties:
        datasets:
          type: array
          items: {type: string}
          minItems: 1
          description: The ids of uploaded files, whose rows stand one below the other.
        columns:
          type: array
          items: {type: string}
          minItems: 1
          description: The columns to use, in order.
        column: {type: string, description: The one column to use.}
        array: {type: string, description: Which array of an .npz.}
        sheet: {type: string, description: Which sheet of a workbook.}
        header: {type: boolean, description: Whether a CSV file or a sheet has a header row.}
        decimal: {type: string, pattern: '^[.,]$', description: The decimal mark of numbers that are written as text.}
        separator: {type: string, description: 'The character between the cells of a CSV file, or "none".'}
        indices: {type: boolean, description: 'Whether the items in edges or sets are indices, and not labels.'}
        key: {type: string, description: The column whose labels line the rows up with the items.}
        long: {type: boolean, description: 'Whether a matrix is given as the columns item, client and number.'}
      required: [datasets]
      additionalProperties: false
    Item:
      type: [integer, string]
      minimum: 0
      description: An index, or a label.
    Items:
      anyOf:
      - type: array
        items: {$ref: '#/components/schemas/Item'}
      - type: array
        items: {type: boolean}
        minItems: 1
        description: A mask.
    Numbers:
      anyOf:
      - type: array
        items: {type: number}
      - {$ref: '#/components/schemas/Upload'}
      - {$ref: '#/components/schemas/Uploads'}
      - type: object
        additionalProperties: {type: number}
        minProperties: 1
        description: By label.
    NumberOrNumbers:
      anyOf:
      - {type: number}
      - {$ref: '#/components/schemas/Numbers'}
    ElementWeights:
      anyOf:
      - {$ref: '#/components/schemas/Numbers'}
      - type: object
        additionalProperties: {type: number}
    Labels:
      anyOf:
      - type: array
        items: {type: string}
      - {$ref: '#/components/schemas/Upload'}
      - {$ref: '#/components/schemas/Uploads'}
    Groups:
      anyOf:
      - type: array
        items:
          type: [string, integer]
      - {$ref: '#/components/schemas/Upload'}
      - {$ref: '#/components/schemas/Uploads'}
      - type: object
        additionalProperties:
          type: [string, integer]
        minProperties: 1
        description: By label.
    GroupLimits:
      anyOf:
      - {type: integer, minimum: 0}
      - type: object
        additionalProperties: {type: integer, minimum: 0}
    Matrix:
      anyOf:
      - type: array
        items:
          type: array
          items: {type: number}
          minItems: 1
        minItems: 1
        description: Row i is item i.
      - {$ref: '#/components/schemas/Upload'}
      - {$ref: '#/components/schemas/Uploads'}
      - type: object
        additionalProperties: {$ref: '#/components/schemas/MatrixRow'}
        minProperties: 1
        description: By label.
    MatrixRow:
      anyOf:
      - type: array
        items: {type: number}
        minItems: 1
      - type: object
        additionalProperties: {type: number}
    SparseMatrix:
      type: object
      properties:
        shape:
          type: array
          items: {type: integer, minimum: 0}
          minItems: 2
          maxItems: 2
        rows:
          type: array
          items: {type: integer, minimum: 0}
        cols:
          type: array
          items: {type: integer, minimum: 0}
        values:
          type: array
          items: {type: number}
      required: [shape, rows, cols, values]
      additionalProperties: false
    MatrixOrSparse:
      anyOf:
      - {$ref: '#/components/schemas/SparseMatrix'}
      - {$ref: '#/components/schemas/Matrix'}
    Distances:
      anyOf:
      - type: array
        items:
          type: array
          items:
            type: [number, 'null']
            minimum: 0
          minItems: 1
        minItems: 1
      - type: array
        items: {type: number}
        minItems: 1
        description: The distances of the pairs i < j, as scipy's pdist gives them.
      - type: object
        properties:
          shape:
            type: array
            items: {type: integer, minimum: 0}
            minItems: 2
            maxItems: 2
          rows:
            type: array
            items: {type: integer, minimum: 0}
          cols:
            type: array
            items: {type: integer, minimum: 0}
          values:
            type: array
            items:
              type: [number, 'null']
              minimum: 0
        required: [shape, rows, cols, values]
        additionalProperties: false
      - {$ref: '#/components/schemas/Upload'}
      - {$ref: '#/components/schemas/Uploads'}
      - type: object
        additionalProperties: {$ref: '#/components/schemas/DistanceRow'}
        minProperties: 1
        description: By label.
      description: Row i is item i, and column j is client j. Null or a missing entry means no route.
    GivenRows:
      anyOf:
      - {$ref: '#/components/schemas/MatrixOrSparse'}
      - {$ref: '#/components/schemas/Distances'}
      - type: array
        items: {type: number}
        maxItems: 0
      description: 'Items that are already chosen: more rows of points, distances or similarity.'
    DistanceRow:
      anyOf:
      - type: array
        items:
          type: [number, 'null']
          minimum: 0
        minItems: 1
      - type: object
        additionalProperties:
          type: [number, 'null']
          minimum: 0
    Edges:
      anyOf:
      - type: array
        items:
          anyOf:
          - type: array
            prefixItems:
            - {$ref: '#/components/schemas/Item'}
            - {$ref: '#/components/schemas/Item'}
            minItems: 2
            maxItems: 2
          - type: array
            prefixItems:
            - {$ref: '#/components/schemas/Item'}
            - {$ref: '#/components/schemas/Item'}
            - {type: number}
            minItems: 3
            maxItems: 3
      - {$ref: '#/components/schemas/Upload'}
      - {$ref: '#/components/schemas/Uploads'}
    Sets:
      anyOf:
      - type: array
        items:
          type: array
          items:
            type: [string, integer]
        minItems: 1
      - type: array
        items:
          type: array
          items: {type: boolean}
        minItems: 1
        description: A matrix of items by elements.
      - {$ref: '#/components/schemas/SparseMatrix'}
      - {$ref: '#/components/schemas/Upload'}
      - {$ref: '#/components/schemas/Uploads'}
      - type: object
        additionalProperties:
          type: array
          items:
            type: [string, integer]
        minProperties: 1
        description: By label.
    QuestionTable:
      anyOf:
      - {$ref: '#/components/schemas/Upload'}
      - type: array
        items: {type: object, additionalProperties: true}
        minItems: 1
        description: A record for each row.
      - type: array
        items:
          type: array
          items:
            type: [number, 'null']
            minimum: 0
          minItems: 1
        minItems: 1
      - type: object
        additionalProperties:
          type: array
          items: {}
        description: The cells, by their column's name.
    Hyperedges:
      type: array
      items:
        type: object
        properties:
          items:
            type: array
            items: {$ref: '#/components/schemas/Item'}
            minItems: 1
          weight: {type: number}
        required: [items]
        additionalProperties: false
    Constraints:
      type: array
      items: {$ref: '#/components/schemas/Constraint'}
      maxItems: 100
    Terms:
      type: array
      items: {$ref: '#/components/schemas/Oracle'}
      minItems: 1
    Result:
      type: object
      properties:
        selected:
          type: array
          items: {type: integer, minimum: 0}
          description: Included items first; then in pick order, so that every prefix is a ranking.
        labels:
          type: [array, 'null']
          items: {type: string}
          description: The labels of the selected items.
        gains:
          type: array
          items: {type: number}
          description: What each selected item adds to those before it.
        objective: {$ref: '#/components/schemas/Objective', description: 'The figure that was asked about, and what is proved
            of it.'}
        warnings:
          type: array
          items:
            type: object
            properties:
              code: {type: string}
              detail: {type: string}
            required: [code, detail]
          description: What was guessed about the input, or makes the answer mean less.
        value: {type: number, description: 'f(selected), in float64.'}
        cost:
          type: [number, 'null']
          description: The total cost, under a knapsack or reach.
        usage:
          type: [array, 'null']
          items:
            anyOf:
            - type: [number, 'null']
            - type: object
              additionalProperties: {type: integer, minimum: 0}
          description: 'For each constraint: the count, cost or counts by group used.'
        algorithm: {type: string, description: The one that earned the guarantee.}
        function_class:
          enum: [monotone_submodular, submodular, weakly_submodular, relative_gains, monotone, general]
          description: As established on this input.
        guarantee:
          type: object
          properties:
            ratio:
              type: [number, 'null']
            of: {type: string}
            kind:
              enum: [deterministic, in_expectation, none]
            basis: {type: string}
            assumptions:
              type: array
              items: {type: string}
          required: [ratio, of, kind, basis, assumptions]
          description: The worst case.
        upper_bound:
          type: [number, 'null']
          description: No feasible set is worth more.
        certified_ratio:
          type: [number, 'null']
          description: 'value / upper_bound: what is proved of this very answer.'
        optimal: {type: boolean, description: The objective's bound meets its value.}
        details: {$ref: '#/components/schemas/Details', description: What the oracle has to add.}
        stopped_by:
          enum: [completed, target_ratio, time_limit, cancelled]
          description: Why the solve ended.
        seed: {type: integer, minimum: 0, description: The seed used.}
        seconds: {type: number, description: The time spent solving.}
        chosen:
          anyOf:
          - {$ref: '#/components/schemas/Question'}
          - {type: 'null'}
          description: The question with every choice filled in. Null for a request with an oracle.
      required: [selected, labels, gains, objective, warnings, value, cost, usage, algorithm, function_class, guarantee, upper_bound,
        certified_ratio, optimal, details, stopped_by, seed, seconds, chosen]
    Objective:
      type: object
      properties:
        name: {type: string, description: 'What is measured, such as value or total_distance.'}
        sense:
          enum: [max, min]
          description: Whether more or less is better.
        value:
          type: [number, 'null']
          description: That of the selected items, on the whole problem.
        bound:
          type: [number, 'null']
          description: No feasible set is better.
        ratio:
          type: [number, 'null']
          description: The smaller of value and bound over the larger.
        start:
          type: [number, 'null']
          description: That of the set that the request started from, if any.
      required: [name, sense, value, bound, ratio, start]
    Progress:
      type: object
      properties:
        phase: {type: string}
        fraction:
          type: [number, 'null']
        value:
          type: [number, 'null']
        upper_bound:
          type: [number, 'null']
        objective:
          anyOf:
          - {$ref: '#/components/schemas/Objective'}
          - {type: 'null'}
      required: [phase, fraction, value, upper_bound, objective]
    Details:
      type: object
      properties:
        covered: {type: number, description: 'How many elements are covered; the expected number, with probabilities.'}
        uncovered: {type: number, description: How many elements are not covered.}
        assignment:
          type: array
          items:
            type: [integer, 'null']
            minimum: 0
          description: The item that serves each client, or null.
        radius:
          type: [number, 'null']
          description: The radius that was given, or the default.
        total_distance:
          type: [number, 'null']
          description: The weighted total of the distances from the clients to their items.
        total_distance_bound:
          type: [number, 'null']
          description: No feasible set has a lower total distance.
        mean_distance:
          type: [number, 'null']
          description: The weighted mean of the distances in the total.
        max_distance:
          type: [number, 'null']
          description: The largest of the distances in the total.
        unserved:
          type: [integer, 'null']
          minimum: 0
          description: How many clients have no item, or with split have a share that has none.
        neighbors: {type: integer, minimum: 0, description: 'How many items the search saw for each client, if not all. `gains`
            are of those pairs.'}
        opening_cost: {type: number, description: What the picks cost to open.}
        changes:
          type: object
          properties:
            kept:
              type: array
              items: {type: integer, minimum: 0}
            opened:
              type: array
              items: {type: integer, minimum: 0}
            closed:
              type: array
              items: {type: integer, minimum: 0}
            closed_labels:
              type: [array, 'null']
              items: {type: string}
          required: [kept, opened, closed, closed_labels]
          description: 'Beside `start` or `current`: what stays, is new, and goes.'
        loads:
          type: array
          items: {type: number}
          description: With capacities, the demand that each pick serves, in the order of `selected`.
        flows:
          type: array
          items:
            type: array
            items: {type: number}
            minItems: 3
            maxItems: 3
          description: With split, [item, client, share] for each share above 0. `assignment` has the largest share's item.
        terms:
          type: array
          items: {$ref: '#/components/schemas/TermDetails'}
          description: The type, unscaled value and details of each term.
        parts: {type: integer, minimum: 0, description: How many uploads were worked on separately.}
      required: []
      additionalProperties: true
    TermDetails:
      type: object
      properties:
        type: {type: string}
        value:
          type: [number, 'null']
        covered: {type: number, description: 'How many elements are covered; the expected number, with probabilities.'}
        uncovered: {type: number, description: How many elements are not covered.}
        assignment:
          type: array
          items:
            type: [integer, 'null']
            minimum: 0
          description: The item that serves each client, or null.
        radius:
          type: [number, 'null']
          description: The radius that was given, or the default.
        total_distance:
          type: [number, 'null']
          description: The weighted total of the distances from the clients to their items.
        total_distance_bound:
          type: [number, 'null']
          description: No feasible set has a lower total distance.
        mean_distance:
          type: [number, 'null']
          description: The weighted mean of the distances in the total.
        max_distance:
          type: [number, 'null']
          description: The largest of the distances in the total.
        unserved:
          type: [integer, 'null']
          minimum: 0
          description: How many clients have no item, or with split have a share that has none.
        neighbors: {type: integer, minimum: 0, description: 'How many items the search saw for each client, if not all. `gains`
            are of those pairs.'}
        opening_cost: {type: number, description: What the picks cost to open.}
        changes:
          type: object
          properties:
            kept:
              type: array
              items: {type: integer, minimum: 0}
            opened:
              type: array
              items: {type: integer, minimum: 0}
            closed:
              type: array
              items: {type: integer, minimum: 0}
            closed_labels:
              type: [array, 'null']
              items: {type: string}
          required: [kept, opened, closed, closed_labels]
          description: 'Beside `start` or `current`: what stays, is new, and goes.'
        loads:
          type: array
          items: {type: number}
          description: With capacities, the demand that each pick serves, in the order of `selected`.
        flows:
          type: array
          items:
            type: array
            items: {type: number}
            minItems: 3
            maxItems: 3
          description: With split, [item, client, share] for each share above 0. `assignment` has the largest share's item.
        terms:
          type: array
          items: {$ref: '#/components/schemas/TermDetails'}
          description: The type, unscaled value and details of each term.
        parts: {type: integer, minimum: 0, description: How many uploads were worked on separately.}
      required: [type, value]
      additionalProperties: true
    Job:
      type: object
      required: [id, status, priority, tag, queue_position, attempts, metadata, progress, error, callback, created_at, started_at,
        finished_at, summary, result]
      properties:
        id: {type: string, format: uuid}
        status:
          type: string
          enum: [queued, running, succeeded, failed, cancelled]
        priority:
          type: string
          enum: [high, normal, low]
        tag:
          type: [string, 'null']
        queue_position:
          type: [integer, 'null']
          minimum: 1
          description: While the job is queued, an estimate of its place. At 1 it starts next.
        attempts: {type: integer, minimum: 0, description: How often a worker has begun it.}
        metadata:
          anyOf:
          - {type: object, additionalProperties: true}
          - {type: 'null'}
        progress:
          anyOf:
          - {$ref: '#/components/schemas/Progress'}
          - {type: 'null'}
        error:
          anyOf:
          - type: object
            required: [code, detail]
            properties:
              code:
                type: string
                enum: [invalid_problem, too_large, infeasible, no_solution_found, worker_lost, internal]
              detail: {type: string}
              errors:
                type: array
                items:
                  type: object
                  required: [pointer, detail]
                  properties:
                    pointer: {type: string, description: A JSON Pointer into the request.}
                    detail: {type: string}
          - {type: 'null'}
        callback:
          anyOf:
          - type: object
            required: [status, tries]
            properties:
              status:
                type: string
                enum: [pending, delivered, abandoned]
              tries: {type: integer, minimum: 0}
          - {type: 'null'}
        created_at: {type: string, format: date-time}
        started_at:
          anyOf:
          - {type: string, format: date-time}
          - {type: 'null'}
        finished_at:
          anyOf:
          - {type: string, format: date-time}
          - {type: 'null'}
        summary:
          type: object
          required: [oracle, n, value, certified_ratio, picks, objective]
          properties:
            oracle: {type: string}
            n:
              type: [integer, 'null']
            value:
              type: [number, 'null']
            certified_ratio:
              type: [number, 'null']
            picks:
              type: [integer, 'null']
              description: How many items were selected.
            objective:
              anyOf:
              - {$ref: '#/components/schemas/Objective'}
              - {type: 'null'}
        result:
          anyOf:
          - {$ref: '#/components/schemas/Result'}
          - {type: 'null'}
    ListedJob:
      type: object
      required: [id, status, priority, tag, queue_position, attempts, metadata, progress, error, callback, created_at, started_at,
        finished_at, summary]
      properties:
        id: {type: string, format: uuid}
        status:
          type: string
          enum: [queued, running, succeeded, failed, cancelled]
        priority:
          type: string
          enum: [high, normal, low]
        tag:
          type: [string, 'null']
        queue_position:
          type: [integer, 'null']
          minimum: 1
          description: While the job is queued, an estimate of its place. At 1 it starts next.
        attempts: {type: integer, minimum: 0, description: How often a worker has begun it.}
        metadata:
          anyOf:
          - {type: object, additionalProperties: true}
          - {type: 'null'}
        progress:
          anyOf:
          - {$ref: '#/components/schemas/Progress'}
          - {type: 'null'}
        error:
          anyOf:
          - type: object
            required: [code, detail]
            properties:
              code:
                type: string
                enum: [invalid_problem, too_large, infeasible, no_solution_found, worker_lost, internal]
              detail: {type: string}
              errors:
                type: array
                items:
                  type: object
                  required: [pointer, detail]
                  properties:
                    pointer: {type: string, description: A JSON Pointer into the request.}
                    detail: {type: string}
          - {type: 'null'}
        callback:
          anyOf:
          - type: object
            required: [status, tries]
            properties:
              status:
                type: string
                enum: [pending, delivered, abandoned]
              tries: {type: integer, minimum: 0}
          - {type: 'null'}
        created_at: {type: string, format: date-time}
        started_at:
          anyOf:
          - {type: string, format: date-time}
          - {type: 'null'}
        finished_at:
          anyOf:
          - {type: string, format: date-time}
          - {type: 'null'}
        summary:
          type: object
          required: [oracle, n, value, certified_ratio, picks, objective]
          properties:
            oracle: {type: string}
            n:
              type: [integer, 'null']
            value:
              type: [number, 'null']
            certified_ratio:
              type: [number, 'null']
            picks:
              type: [integer, 'null']
              description: How many items were selected.
            objective:
              anyOf:
              - {$ref: '#/components/schemas/Objective'}
              - {type: 'null'}
        result:
          anyOf:
          - {$ref: '#/components/schemas/Result'}
          - {type: 'null'}
          description: Only with `results=true`.
    Problem:
      type: object
      required: [title, status, detail, code]
      properties:
        title: {type: string}
        status: {type: integer}
        detail: {type: string}
        code:
          type: string
          enum: [bad_request, conflict, forbidden, idempotency_conflict, infeasible, internal, invalid_request, malformed_json,
            method_not_allowed, no_solution_found, not_found, too_large, too_many_jobs, unauthorized, unavailable, unsupported_media_type]
        errors:
          type: array
          items:
            type: object
            required: [pointer, detail]
            properties:
              pointer: {type: string, description: A JSON Pointer into the request.}
              detail: {type: string}
    Dataset:
      type: object
      required: [id, format, rows, columns, shape, arrays, sheets, size, created_at, expires_at, temporary]
      properties:
        id: {type: string, description: 'The SHA-256 of the file, in hex.'}
        format:
          type: string
          enum: [csv, tsv, xlsx, parquet, npy, npz, json]
        rows:
          type: [integer, 'null']
          description: Of data. Null for an .npz with several arrays.
        columns:
          type: array
          items:
            type: object
            required: [name, type]
            properties:
              name: {type: string}
              type:
                type: string
                enum: [number, text]
        shape:
          type: [array, 'null']
          items: {type: integer}
          description: Of an array or a sparse matrix.
        arrays:
          type: array
          items:
            type: object
            required: [name, shape]
            properties:
              name: {type: string}
              shape:
                type: [array, 'null']
                items: {type: integer}
          description: Of an .npz.
        sheets:
          type: array
          items: {type: string}
          description: Of a workbook.
        size: {type: integer, description: 'In bytes, as uploaded.'}
        created_at: {type: string, format: date-time}
        expires_at:
          type: [string, 'null']
          format: date-time
          description: If it was given a lifetime.
        temporary: {type: boolean, description: It is deleted with the last job that names it.}
  responses:
    BadRequest:
      description: The body is not JSON (`malformed_json`), or the request is not HTTP (`bad_request`).
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
    Unauthorized:
      description: The key is missing, unknown or revoked.
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
    Forbidden:
      description: The service has no keys, and the request came from another origin or machine.
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
    NotFound:
      description: There is no such thing, or it is another caller's.
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
    Conflict:
      description: It is unfinished, or an unfinished job needs it, or the job has no such file.
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
    TooLarge:
      description: The body is past the limit.
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
    UnsupportedMediaType:
      description: The body is of a type that this route does not take.
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
    Invalid:
      description: '`errors` points at what is wrong; or no set is feasible; or an idempotency key had another body.'
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
    TooManyJobs:
      description: The caller has too many unfinished jobs.
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
    Internal:
      description: The service failed.
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
    Unavailable:
      description: The database is down. Try again after `Retry-After` seconds.
      content:
        application/problem+json:
          schema: {$ref: '#/components/schemas/Problem'}
