export const BASE_PATH = '/data/sensei';
export const SENSEI_JSON = 'application/vnd.adobe.platform.sensei+json';

export const mediaTypeOf = (profile: string): string => `${SENSEI_JSON};profile=${profile}.v1.json`;

export interface Schema {
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly [keyword: string]: unknown;
}

export type Query = Readonly<Record<string, string | string[] | undefined>>;

/** A request, once its body has been read and checked. */
export interface Call {
  readonly params: Readonly<Record<string, string>>;
  readonly query: Query;
  readonly body: unknown;
  readonly ifMatch?: string;
  /** The path of the uploaded file, which lasts until the handler ends. */
  readonly upload?: string;
}

/** The names of a multipart body's JSON part and of its file. */
export interface Parts {
  readonly json: string;
  readonly file: string;
}

/** One operation. The server and its OpenAPI document are both made from these. */
export interface Route {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Below the base path, with `:name` for a parameter. */
  readonly path: string;
  readonly summary: string;
  /** Each query parameter, with what it means. */
  readonly query?: Readonly<Record<string, string>>;
  readonly body?: Schema;
  readonly parts?: Parts;
  readonly creates?: boolean;
  /** It needs no token. */
  readonly isPublic?: boolean;
  readonly mediaType: string;
  readonly returns: Schema;
  /** Gives text or a stream to send as it is, or a value to send as JSON. */
  handle(call: Call): unknown;
}
