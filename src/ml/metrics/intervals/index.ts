// Pure functions from the statistics of test rows to 95% intervals. bench/intervals measures how often they cover.
export { areaInterval, type Area, type Stretch } from './areas.js';
export { binaryIntervals, multiclassIntervals } from './counts.js';
export { roundedIntervals, type Interval, type Intervals } from './interval.js';
export { logLossInterval, ratioInterval, type Influences } from './ratio.js';
