import { type FakeService, type HttpFailure, Recorder, serveHttp } from './fake-service.js';

export interface WebhookRequest {
  headers: Record<string, string>;
  /** As it was sent, which is what is signed. */
  body: string;
  json: {
    type: string;
    timestamp: string;
    data: { alerts: Record<string, unknown>[]; omitted: number };
  };
}

export type FakeWebhook = FakeService<WebhookRequest, HttpFailure> & {
  secret: string;
  /** Every request, accepted or not. */
  tried: WebhookRequest[];
};

/** A receiver on loopback, with a token in its path as many have. */
export async function startFakeWebhook(): Promise<FakeWebhook> {
  const recorder = new Recorder<WebhookRequest, HttpFailure>();
  const tried: WebhookRequest[] = [];
  const { origin, stop } = await serveHttp(({ headers }, body) => {
    const request = { headers: headers as Record<string, string>, body, json: JSON.parse(body) };
    tried.push(request);
    const failure = recorder.attempt();
    if (failure === undefined) {
      recorder.accept(request);
    }
    return failure ?? 204;
  });
  const secret = `whsec_${btoa('a key of 32 bytes for the tests.')}`;
  return Object.assign(recorder.service(`${origin}/in/path-token`, stop), { secret, tried });
}
