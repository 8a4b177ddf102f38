/**
 * Sequential code on the clock. A task is a generator that waits with `yield*`. Unlike a promise it resumes at an
 * exact simulated time, so one peer serves virtual time, real time and the browser.
 */
import { Emitter, type Unsubscribe } from "../lib/emitter.js";
import { FerruleError } from "../lib/errors.js";
import { type Alarm, type Clock, NS_PER_MS } from "./clock.js";

/** What a suspended task waits for: an event, a timeout, or whichever comes first. */
export interface Wait {
  readonly timeoutMs: number;
  readonly wake?: (resume: () => void) => Unsubscribe;
}

export type Task<T = void> = Generator<Wait, T, void>;

export function* sleep(ms: number): Task {
  yield { timeoutMs: ms };
}

/** Waits until `condition` holds, looking again each time `event` is emitted. Returns false on a timeout. */
export function* until<T>(
  event: Emitter<T>,
  condition: () => boolean,
  timeoutMs = Number.POSITIVE_INFINITY,
): Task<boolean> {
  if (condition()) return true;
  let met = false;
  const wake = (resume: () => void): Unsubscribe =>
    event.on(() => {
      if (met || !condition()) return;
      met = true;
      resume();
    });
  yield { timeoutMs, wake };
  return met;
}

/** Hands items from a listener to a task. */
export class Inbox<T> {
  private items: T[] = [];
  private readonly arrived = new Emitter();

  put(item: T): void {
    this.items.push(item);
    this.arrived.emit();
  }

  clear(): void {
    this.items = [];
  }

  /** The oldest item, or undefined if none comes in time. */
  *take(timeoutMs: number): Task<T | undefined> {
    yield* until(this.arrived, () => this.items.length > 0, timeoutMs);
    return this.items.shift();
  }
}

/** Thrown into a task that is cancelled. A `catch` must pass it on. */
export class Cancelled extends Error {}

/** A running task. What it throws comes out of the clock's `step`, so no failure is lost. */
export class Job<T> {
  isDone = false;
  /** Set once the task has returned; stays undefined if it was cancelled. */
  result?: T;
  private readonly alarm: Alarm;
  private unsubscribe?: Unsubscribe;
  private isCancelling = false;

  /** The task starts at the clock's next step. */
  constructor(
    clock: Clock,
    private readonly task: Task<T>,
  ) {
    this.alarm = clock.alarm(() => this.resume());
    this.alarm.after(0);
  }

  /** Ends the task at its current wait. Its `finally` blocks run, and may wait themselves. */
  cancel(): void {
    if (this.isDone) return;
    this.isCancelling = true;
    this.alarm.after(0);
  }

  private resume(): void {
    this.unsubscribe?.();
    const isCancelling = this.isCancelling;
    this.isCancelling = false;
    this.isDone = true;
    let next: IteratorResult<Wait, T>;
    try {
      // Not `return`: an outer task would forget it, and carry on, once an inner one's `finally` has waited.
      next = isCancelling ? this.task.throw(new Cancelled()) : this.task.next();
    } catch (error) {
      if (error instanceof Cancelled) return;
      throw error;
    }
    if (next.done) {
      this.result = next.value;
      return;
    }
    this.isDone = false;
    if (this.isCancelling) this.alarm.after(0);
    else if (Number.isFinite(next.value.timeoutMs)) this.alarm.after(next.value.timeoutMs * NS_PER_MS);
    this.unsubscribe = next.value.wake?.(() => this.alarm.after(0));
  }
}

/** Advances virtual time until the task is done, and returns its result. */
export function runTask<T>(clock: Clock, task: Task<T>): T {
  const job = new Job(clock, task);
  while (!job.isDone) {
    if (!clock.step()) throw new FerruleError("the task waits for something that can no longer happen");
  }
  return job.result as T;
}
