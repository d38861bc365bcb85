import { isNumber, isObject, isText, parseObject } from "../json.js";
import { asRefusal, type Refusal } from "../reasons.js";

/** What the store holds. Only `file` and `lease` grant anything, and both are verified when read. */
export interface Saved {
  key: string | null;
  lease: string | null;
  file: string | null;
  /** The user entered the file, so it stands without a lease. Otherwise it only came with one. */
  fileEntered: boolean;
  /** The server's last word on `key`, if that was a refusal. */
  refusal: Refusal | null;
  /** Outlives the licence's removal, so that entering an old file does not bring it back. */
  endings: Ending[];
  nextCheckAt: number;
  /** Checks in a row that got no answer. */
  failures: number;
  /** Stands in for `deviceId` when the app gives none. */
  installationId: string | null;
  /** The latest time this device has seen. */
  highWater: number;
  /** How far the device's clock was behind the server's, at the last lease. */
  skew: number;
  /** The latest `iat` of anything accepted here, in milliseconds. */
  lastSignedAt: number;
}

/** The server said, at this time, that the licence itself was over. */
interface Ending {
  licenceId: string;
  reason: Refusal;
  at: number;
}

export const noLicence = {
  key: null,
  lease: null,
  file: null,
  fileEntered: false,
  refusal: null,
  nextCheckAt: 0,
  failures: 0,
} satisfies Partial<Saved>;

export const nothingSaved: Saved = {
  ...noLicence,
  endings: [],
  installationId: null,
  highWater: 0,
  skew: 0,
  lastSignedAt: 0,
};

/** `undefined` if the text is past saving. One bad field loses only that field. */
export function parseSaved(json: string): Saved | undefined {
  const fields = parseObject(json);
  if (!fields) return undefined;
  const text = (value: unknown): string | null => (isText(value) ? value : null);
  const count = (value: unknown): number => (isNumber(value) && value > 0 ? value : 0);
  return {
    key: text(fields.key),
    lease: text(fields.lease),
    file: text(fields.file),
    fileEntered: fields.fileEntered === true,
    refusal: isText(fields.refusal) ? asRefusal(fields.refusal) : null,
    endings: Array.isArray(fields.endings) ? fields.endings.flatMap(parseEnding) : [],
    nextCheckAt: count(fields.nextCheckAt),
    failures: count(fields.failures),
    installationId: text(fields.installationId),
    highWater: count(fields.highWater),
    skew: count(fields.skew),
    lastSignedAt: count(fields.lastSignedAt),
  };
}

function parseEnding(value: unknown): Ending[] {
  if (!isObject(value)) return [];
  const { licenceId, reason, at } = value;
  return isText(licenceId) && isText(reason) && isNumber(at)
    ? [{ licenceId, reason: asRefusal(reason), at }]
    : [];
}
