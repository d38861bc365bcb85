/** Calls the admin API, and signs in again whenever a test's clock has outrun the token. */
export function adminClient(url: string, password: string, username?: string) {
  let token = "";

  function send(method: string, path: string, body?: unknown, headers: Record<string, string> = {}) {
    return fetch(`${url}/api/admin${path}`, {
      method,
      headers: { authorization: `Bearer ${token}`, "content-type": "application/json", ...headers },
      body: body === undefined ? undefined : JSON.stringify(body),
    });
  }

  /** Gives status and body, whatever they are. */
  async function request(...call: Parameters<typeof send>) {
    let response = await send(...call);
    // A spawned worker keeps real time, and as it starts may prune a token dated by the test's clock.
    for (let signIns = 0; response.status === 401 && signIns < 2; signIns++) {
      await response.body?.cancel();
      ({ token } = await (await send("POST", "/tokens", { password, username })).json());
      response = await send(...call);
    }
    return { status: response.status, body: await response.json() };
  }

  const succeeding = (method: string) => async (path: string, sent?: unknown) => {
    const { status, body } = await request(method, path, sent);
    if (status >= 300) throw new Error(`${method} ${path} gave ${status}: ${JSON.stringify(body)}`);
    return body;
  };

  return {
    request,
    get: succeeding("GET"),
    post: succeeding("POST"),
    put: succeeding("PUT"),
    patch: succeeding("PATCH"),
    delete: succeeding("DELETE"),
  };
}
