/** The HAL timers that the Bluetooth code takes. */
export const BCSP_TIMER: u32 = 1;
export const STEP_TIMER: u32 = 2;
