import { Config, SECRET_MASK, type ConfigEntry } from '../../core/config.js';

/** A config from its recorded values. A secret was never recorded, so it comes from `current` or is unset. */
export function storedConfig(values: Readonly<Record<string, string>>, source: string, current?: Config): Config {
  const entries = Object.entries(values).flatMap(([key, value]): [string, ConfigEntry][] => {
    const now = current?.entries.get(key);
    if (value !== SECRET_MASK) return [[key, { value, source, secret: now?.secret }]];
    return now ? [[key, now]] : [];
  });
  return new Config(entries);
}
