export const SCALE = 2;
