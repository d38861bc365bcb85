import { createRemoteJWKSet, jwtVerify } from "jose";
import { testCatalog } from "./catalog.js";
import type { Keypost } from "./keypost.js";

const [inkwell, ...otherProducts] = testCatalog.products;

/** Adds to Inkwell's plans one that swaps and one whose seats float. */
export const deviceCatalog = {
  ...testCatalog,
  products: [
    {
      ...inkwell,
      plans: [
        ...inkwell.plans,
        { id: "swap", name: "Swap", devices: { perSeat: 2, whenFull: "swap" } },
        { id: "floating", name: "Floating", devices: { perSeat: 1, idleMinutes: 60 } },
      ],
    },
    ...otherProducts,
  ],
};

/** Calls the app API as a copy of Inkwell with this key would. */
export function appClient(url: string, key: string, headers: Record<string, string> = {}) {
  const send = (path: string, body: object) =>
    fetch(url + path, { method: "POST", headers, body: JSON.stringify(body) });

  async function post(path: string, body: object) {
    const response = await send(path, body);
    if (response.status !== 200) throw new Error(`${path} gave ${response.status}: ${await response.text()}`);
    return response.json();
  }

  const v1 =
    (action: string) =>
    (deviceId?: string, fields: object = {}) =>
      post(`/v1/licences/${action}`, { key, product: "inkwell", deviceId, ...fields });

  return { send, post, activate: v1("activate"), validate: v1("validate"), deactivate: v1("deactivate") };
}

/** A comp, and an app that has its key. */
export async function licensedApp(keypost: Keypost, fields: object = {}) {
  const licence = await keypost.comp(fields);
  const path = `/licences/${licence.id}`;
  return {
    licence,
    path,
    app: appClient(keypost.url, licence.key),
    /** The ids of the devices that hold a place, sorted. */
    placed: async () => (await keypost.admin.get(path)).activations.map(({ deviceId }) => deviceId).sort(),
  };
}

/** The claims of a lease that verifies against the published keys. */
export async function readLease({ url, clock }: Keypost, lease: string) {
  const keys = createRemoteJWKSet(new URL("/.well-known/jwks.json", url));
  return (await jwtVerify(lease, keys, { typ: "lease+jwt", algorithms: ["ES256"], currentDate: clock() }))
    .payload;
}

export function passMinutes(keypost: Keypost, minutes: number) {
  keypost.setClock(new Date(keypost.clock().getTime() + minutes * 60_000));
}
