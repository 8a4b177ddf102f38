export type Unsubscribe = () => void;

/** A typed event. Listeners may subscribe and unsubscribe while it is being emitted. */
export class Emitter<T = void> {
  private listeners: ((value: T) => void)[] = [];

  get isHeard(): boolean {
    return this.listeners.length > 0;
  }

  on(listener: (value: T) => void): Unsubscribe {
    this.listeners = [...this.listeners, listener];
    return () => {
      this.listeners = this.listeners.filter((other) => other !== listener);
    };
  }

  emit(value: T): void {
    const listeners = this.listeners;
    for (let i = 0; i < listeners.length; i++) listeners[i](value);
  }
}
