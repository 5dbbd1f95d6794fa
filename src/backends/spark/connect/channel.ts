import { Client, connectivityState, credentials, Metadata, type ClientReadableStream } from '@grpc/grpc-js';
import type { SparkAddress } from './address.js';
import { methodOf, type Method } from './protocol.js';

/** Spark's default limit on a request, and what its own clients allow a response. */
const MAX_MESSAGE_BYTES = 128 * 1024 * 1024;

/** The gRPC connection to one server. */
export class Channel {
  readonly #client: Client;
  readonly #headers = new Metadata();

  constructor({ target, tls, headers, isLoopback }: SparkAddress) {
    for (const [name, value] of Object.entries(headers)) this.#headers.set(name, value);
    this.#client = new Client(`dns:${target}`, tls ? credentials.createSsl() : credentials.createInsecure(), {
      'grpc.max_send_message_length': MAX_MESSAGE_BYTES,
      'grpc.max_receive_message_length': MAX_MESSAGE_BYTES,
      'grpc.enable_http_proxy': Number(!isLoopback),
      'grpc.service_config_disable_resolution': 1,
      'grpc.use_local_subchannel_pool': 1,
      'grpc.initial_reconnect_backoff_ms': 200,
      'grpc.max_reconnect_backoff_ms': 1000,
    });
  }

  get isConnected(): boolean {
    return this.#client.getChannel().getConnectivityState(false) === connectivityState.READY;
  }

  call<Response>(method: Method, request: object, millis: number): Promise<Response> {
    return new Promise((resolve, reject) => {
      const options = { deadline: Date.now() + millis };
      this.#client.makeUnaryRequest(
        ...methodOf<Response>(method),
        request,
        this.#headers,
        options,
        (error, response) => (error ? reject(error) : resolve(response!)),
      );
    });
  }

  stream<Response>(method: Method, request: object, millis: number): ClientReadableStream<Response> {
    const options = { deadline: Date.now() + millis };
    return this.#client.makeServerStreamRequest(...methodOf<Response>(method), request, this.#headers, options);
  }

  close(): void {
    this.#client.close();
  }
}
