import { FerruleError } from "../lib/errors.js";
import { Job, sleep, type Task } from "../sim/task.js";
import type { Bench } from "./bench.js";

const RETRY_MS = 500;
const LOOK_MS = 5;

/** Gives a peer one thing to do at a time: the latest order, or else its routine, which is retried when it fails. */
export class Operator {
  private order?: () => Task<string>;
  private job?: Job<void>;

  constructor(
    private readonly bench: Bench,
    private readonly routine: () => Task<unknown> = () => sleep(RETRY_MS),
  ) {
    new Job(bench.board.clock, this.supervise());
  }

  /** Cancels what is running, lets it clean up, and then carries out the order and shows its result. */
  run(order: () => Task<string>): void {
    this.order = order;
    this.interrupt();
  }

  interrupt(): void {
    this.job?.cancel();
    // A second cancellation would cut the clean-up short.
    this.job = undefined;
  }

  private *supervise(): Task {
    for (;;) {
      const job = new Job(this.bench.board.clock, this.guarded(this.order));
      [this.job, this.order] = [job, undefined];
      while (!job.isDone) yield* sleep(LOOK_MS);
    }
  }

  private *guarded(order?: () => Task<string>): Task {
    try {
      if (order) this.bench.say(yield* order());
      else yield* this.routine();
    } catch (error) {
      if (!(error instanceof FerruleError)) throw error;
      if (order || this.bench.board.isPowered) this.bench.complain(error);
      yield* sleep(RETRY_MS);
    }
  }
}
