import { z } from "zod";
import { pageFields } from "../../../../shared/db/paging.js";
import { parseInput } from "../../../../shared/http/errors.js";
import { listUndelivered, type Undelivered } from "../../../../shared/mail/delivery.js";
import {
  type FollowUpDuty,
  lastRetryError,
  listParkedWork,
  type ParkedWork,
} from "../../../../shared/queue/parked-work.js";
import { ActionButton } from "../../../../shared/web/forms.js";
import { type Column, Notice, StatusBadge } from "../../../../shared/web/parts.js";
import { Time } from "../../../../shared/web/time.js";
import { PagedTable } from "../listing.js";
import { Lines, shortId } from "../parts.js";
import type { Call, ConsoleRoute, Screen } from "../route.js";
import { capitalised, counted, inWords, productName } from "../wording.js";
import { EventsHeading } from "./tabs.js";

interface Stage {
  duty: FollowUpDuty;
  path: string;
  title: string;
  lead: string;
  noun: string;
}

const stages: Stage[] = [
  {
    duty: "sign",
    path: "/events/signing",
    title: "Stuck signing",
    lead: "Files that could not be signed. Their mail waits for them.",
    noun: "signature",
  },
  {
    duty: "mail",
    path: "/events/mail",
    title: "Failed mail",
    lead: "Mail that could not be sent. Mend the cause, then retry.",
    noun: "mail",
  },
];

const pageRequestSchema = z.object(pageFields);
const retrySchema = z.object({ id: z.uuid().optional() });

export const followUpPages: ConsoleRoute[] = [
  ...stages.flatMap((stage): ConsoleRoute[] => [
    { path: stage.path, role: "ops", show: (call) => showParked(call, stage) },
    {
      path: `${stage.path}/retry`,
      role: "ops",
      async submit({ desk, form }) {
        const retried = await desk.retryWork(stage.duty, parseInput(retrySchema, form).id);
        return { message: `Retrying ${counted(retried, stage.noun)}.` };
      },
    },
  ]),
  { path: "/events/undelivered", role: "ops", show: showUndelivered },
];

async function showParked({ core, query }: Call, { duty, path, title, lead, noun }: Stage): Promise<Screen> {
  const [page, retryError] = await Promise.all([
    listParkedWork(core, duty, parseInput(pageRequestSchema, query)),
    lastRetryError(core, duty),
  ]);
  const action = `/admin${path}/retry`;
  const columns: Column<ParkedWork>[] = [
    {
      heading: "For",
      cell: ({ licenceId }) =>
        licenceId ? (
          <Lines href={`/admin/licences/${licenceId}`} main={`Licence ${shortId(licenceId)}`} />
        ) : (
          "A sign-in link or an alert"
        ),
    },
    { heading: "Why", cell: ({ error }) => <div class="reason">{error}</div> },
    { heading: "Attempts", cell: ({ attempts }) => attempts },
    {
      heading: "Action",
      end: true,
      cell: ({ id }) => (
        <ActionButton action={action} values={{ id }} class="small">
          Retry
        </ActionButton>
      ),
    },
  ];
  return {
    title,
    content: (
      <>
        <EventsHeading title={title} lead={lead}>
          {page.data.length > 0 && <ActionButton action={action}>Retry all that failed</ActionButton>}
        </EventsHeading>
        {retryError && <Notice tone="warn">Keypost is retrying by itself after this: {retryError}</Notice>}
        <PagedTable
          caption={title}
          page={page}
          columns={columns}
          empty={["Nothing has failed", `A ${noun} that needs a person is listed here, with the reason.`]}
        />
      </>
    ),
  };
}

async function showUndelivered({ core, catalog, query }: Call): Promise<Screen> {
  const title = "Undelivered keys";
  const page = await listUndelivered(core, parseInput(pageRequestSchema, query));
  const columns: Column<Undelivered>[] = [
    {
      heading: "Owner",
      cell: ({ licenceId, email, product }) => (
        <Lines href={`/admin/licences/${licenceId}`} main={email} sub={productName(catalog, product)} />
      ),
    },
    { heading: "Mail", cell: ({ problem }) => <StatusBadge status={problem} /> },
    {
      heading: "Why",
      cell: ({ problem, detail }) =>
        detail && <div class="reason">{problem === "bounced" ? capitalised(inWords(detail)) : detail}</div>,
    },
    { heading: "Queued", cell: ({ queuedAt }) => <Time at={queuedAt} as="moment" /> },
    {
      heading: "Action",
      end: true,
      cell: ({ licenceId }) => (
        <ActionButton action={`/admin/licences/${licenceId}/resend`} class="small">
          Resend
        </ActionButton>
      ),
    },
  ];
  return {
    title,
    content: (
      <>
        <EventsHeading
          title={title}
          lead="Owners whose key did not reach them. Correct the address on the licence, or resend."
        />
        <PagedTable
          caption={title}
          page={page}
          columns={columns}
          empty={[
            "No key has gone astray",
            "A licence is listed here when the mail with its key bounces or cannot be sent.",
          ]}
        />
      </>
    ),
  };
}
