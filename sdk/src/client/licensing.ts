import { SECOND } from "../durations.js";
import { isText } from "../json.js";
import { isSameKey } from "../key.js";
import { limitOf } from "../licence.js";
import { createQueue } from "../queue.js";
import { explain, type Reason } from "../reasons.js";
import { readFileClaims, unwrap } from "../signed/claims.js";
import { type Held, Keeper } from "./keeper.js";
import { type LicensingOptions, readOptions, type Settings } from "./options.js";
import { type Answer, askForLease, giveUpPlace } from "./server.js";
import { type LicenceState, stateOf } from "./state.js";
import { Timepiece } from "./timepiece.js";
import {
  afterDeactivation,
  afterFileEntered,
  afterGrant,
  afterOutage,
  afterRefusal,
  afterTimePassed,
} from "./transitions.js";

/** How a request went, and the state that it left. */
export type Outcome =
  | { ok: true; state: LicenceState; warning?: "device_changed" }
  | { ok: false; state: LicenceState; reason: Reason; message: string };

const MAX_KEY_LENGTH = 500;
const WATCH_INTERVAL = 10 * SECOND;

/**
 * One product's licence on one device. Refusals, outages and store failures are results, never exceptions.
 *
 * @example
 * const licensing = new Licensing({ product: "inkwell", server, publicKeys, store });
 * if (!(await licensing.check()).usable) await licensing.activate(await askForKey());
 */
export class Licensing {
  readonly #settings: Settings;
  readonly #keeper: Keeper;
  readonly #timepiece: Timepiece;
  /** One conversation with the server at a time, so that answers apply in the order they were given. */
  readonly #inTurn = createQueue();
  #hasAskedSinceUsable = false;

  constructor(options: LicensingOptions) {
    this.#settings = readOptions(options);
    this.#keeper = new Keeper(this.#settings);
    this.#timepiece = new Timepiece(this.#settings.now);
  }

  /** The state at this moment, from memory. It is `unlicensed` until the first `check` or `load`. */
  get state(): LicenceState {
    const { held, problem } = this.#keeper;
    return stateOf(held, this.#timepiece.read(held.saved), this.#settings, problem);
  }

  /** False whenever the licence is not usable. */
  hasScope(scope: string): boolean {
    const { usable, licence } = this.state;
    return usable && licence?.scopes.includes(scope) === true;
  }

  /** `Infinity` if unlimited or not set by the plan; 0 whenever the licence is not usable. */
  limit(name: string): number {
    const { usable, licence } = this.state;
    return usable && licence ? limitOf(licence, name) : 0;
  }

  /** Reads the store, and never the network. */
  async load(): Promise<LicenceState> {
    await this.#keeper.apply((held) =>
      afterTimePassed(held, this.#timepiece.read(held.saved).clock, this.#settings),
    );
    return this.state;
  }

  /** Reads the store, and asks the server if a check is due. Call it as often as you like. */
  async check(): Promise<LicenceState> {
    await this.load();
    if (this.#isDue()) {
      await this.#inTurn(async () => this.#isDue() && this.#askAgain());
    }
    return this.state;
  }

  /** Asks the server now. `ok` means that it confirmed the licence. */
  refresh(): Promise<Outcome> {
    return this.#inTurn(async () => {
      await this.load();
      return this.#askAgain();
    });
  }

  /** Takes a key or the text of a file. If it is no good, the licence already here is left alone. */
  activate(keyOrFile: string): Promise<Outcome> {
    return this.#inTurn(async () => {
      await this.load();
      const text = isText(keyOrFile) ? unwrap(keyOrFile) : "";
      // Every file begins with `{"` in base64url.
      if (text.startsWith("eyJ")) return this.#activateFile(text);
      if (!/^[^\p{C}]+$/u.test(text) || text.length > MAX_KEY_LENGTH) return this.#failure("malformed");
      return this.#activateKey(text);
    });
  }

  /**
   * Frees this device's place and forgets the licence. In an outage it does neither, so no place is stranded.
   * With `keepKey`, for leaving a floating seat, the next `check` takes a place again.
   */
  deactivate({ keepKey = false } = {}): Promise<Outcome> {
    return this.#inTurn(async () => {
      await this.load();
      const { key } = this.#keeper.held.saved;
      const deviceId = this.#deviceId();
      if (key && deviceId && this.#settings.server) {
        const outage = await giveUpPlace(this.#settings, key, deviceId);
        if (outage) return this.#failure(outage);
      }
      const isSaved = await this.#keeper.commit((held) => afterDeactivation(held, keepKey));
      return isSaved ? this.#success() : this.#failure("store_failed");
    });
  }

  /**
   * Keeps checking in the background, and gives `listener` the first state and each change. Returns the
   * function that stops it. It does not keep a Node process alive.
   */
  watch(listener?: (state: LicenceState) => void): () => void {
    let isWatching = true;
    let reported = "";
    const look = async (): Promise<void> => {
      const state = await this.check();
      const snapshot = JSON.stringify(state);
      if (!isWatching || snapshot === reported) return;
      reported = snapshot;
      listener?.(state);
    };
    const tick = (): void => void look().catch(this.#settings.onError);
    const timer = setInterval(tick, WATCH_INTERVAL);
    timer.unref?.();
    tick();
    return () => {
      isWatching = false;
      clearInterval(timer);
    };
  }

  async #activateFile(text: string): Promise<Outcome> {
    if (!this.#settings.acceptFiles) return this.#failure("key_required");
    const claims = await readFileClaims(text, this.#settings);
    if (isText(claims)) return this.#failure(claims);

    let refused: Reason | undefined;
    const isSaved = await this.#keeper.commit((held) => {
      const result = afterFileEntered(held, { text, claims }, this.#time(held), this.#settings);
      if (!isText(result)) return result;
      refused = result;
      return undefined;
    });
    if (refused) return this.#failure(refused);
    return isSaved ? this.#success() : this.#failure("store_failed");
  }

  async #activateKey(key: string): Promise<Outcome> {
    if (!this.#settings.server) return this.#failure("file_required");
    const heldKey = this.#keeper.held.saved.key;
    if (heldKey && isSameKey(heldKey, key)) return this.#askAgain();

    // Writing first shows that the store works, before a place is taken that could not be kept.
    const deviceId = await this.#saveDeviceId();
    if (!deviceId) return this.#failure("store_failed");
    const answer = await askForLease(this.#settings, key, deviceId);
    if (answer.kind === "granted") {
      await this.#keeper.apply((held) => afterGrant(held, key, answer, this.#settings));
    }
    return this.#outcomeOf(answer);
  }

  async #askAgain(): Promise<Outcome> {
    const { key, file } = this.#keeper.held.saved;
    if (!key || !this.#settings.server) return this.#failure(file ? "no_key" : "no_licence");
    const deviceId = this.#deviceId() ?? (await this.#saveDeviceId());
    if (!deviceId) return this.#failure("store_failed");

    const answer = await askForLease(this.#settings, key, deviceId);
    await this.#keeper.apply((held) => {
      // Another process may have changed the licence meanwhile.
      if (held.saved.key !== key) return undefined;
      if (answer.kind === "granted") return afterGrant(held, key, answer, this.#settings);
      if (answer.kind === "refused") return afterRefusal(held, answer.reason, this.#time(held));
      return afterOutage(held, answer, this.#time(held));
    });
    const outcome = this.#outcomeOf(answer);
    this.#hasAskedSinceUsable = !outcome.state.usable;
    return outcome;
  }

  /** Someone who is locked out gets one check ahead of the schedule, so starting the app again is worth a try. */
  #isDue(): boolean {
    const { held } = this.#keeper;
    if (!held.saved.key || !this.#settings.server) return false;
    return this.#time(held) >= held.saved.nextCheckAt || (!this.#hasAskedSinceUsable && !this.state.usable);
  }

  #deviceId(): string | null {
    return this.#settings.deviceId ?? this.#keeper.held.saved.installationId;
  }

  async #saveDeviceId(): Promise<string | null> {
    const isSaved = await this.#keeper.commit(({ saved }) => ({
      ...saved,
      installationId: saved.installationId ?? crypto.randomUUID(),
    }));
    return isSaved ? this.#deviceId() : null;
  }

  #time({ saved }: Held): number {
    return this.#timepiece.read(saved).time;
  }

  #outcomeOf(answer: Answer): Outcome {
    if (answer.kind !== "granted") return this.#failure(answer.reason);
    this.#timepiece.reset();
    return { ...this.#success(), ...(answer.warning && { warning: answer.warning }) };
  }

  #success(): Outcome {
    return { ok: true, state: this.state };
  }

  #failure(reason: Reason): Outcome {
    return { ok: false, state: this.state, ...explain(reason) };
  }
}
