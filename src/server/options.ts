/** The flags of `mlrun serve`. Times are in seconds, and sizes in megabytes. */
export interface ServerOptions {
  readonly port: number;
  readonly host: string;
  readonly workspace: string;
  /** Serves this model alone: an id, an alias or a folder. */
  readonly model?: string;
  readonly recipes?: string;
  readonly concurrency: number;
  readonly maxQueued: number;
  readonly runTimeout: number;
  readonly predictTimeout: number;
  readonly maxUpload: number;
  readonly maxUnpacked: number;
}
