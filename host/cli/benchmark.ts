/** What a file in benchmarks/ exports, under the name `benchmark`. */

export interface Figure {
  readonly name: string;
  readonly value: number;
  readonly unit: string;
}

export interface Benchmark {
  readonly description: string;
  /** Runs only when it is named: it is slow, or needs other tools. */
  readonly isOnRequest?: boolean;
  /** With `isQuick`, it does a small part of the work: enough to show that it runs, too little to quote. */
  run(isQuick: boolean): Iterable<Figure> | AsyncIterable<Figure>;
}
