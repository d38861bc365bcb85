import type { JSX } from "preact";
import { customerDetail } from "../../../../shared/customers/detail.js";
import { customerEditSchema } from "../../../../shared/customers/edit.js";
import { type Customer, requireCustomer } from "../../../../shared/customers/list.js";
import { parseInput } from "../../../../shared/http/errors.js";
import { PageHeading } from "../../../../shared/web/page.js";
import { Definitions, Table } from "../../../../shared/web/parts.js";
import { Time } from "../../../../shared/web/time.js";
import { FormPage, Input } from "../draft.js";
import { asShown, changedFields } from "../form-values.js";
import { licenceColumns } from "../licences/columns.js";
import { IssueButton } from "../licences/comp.js";
import { deviceColumns } from "../licences/devices.js";
import { Panel } from "../parts.js";
import { address, type Call, type ConsoleRoute, type Outcome, type Screen } from "../route.js";
import { figure, productName } from "../wording.js";

export const customerPages: ConsoleRoute[] = [
  { path: "/users/:id", role: "ops", show },
  { path: "/users/:id/edit", role: "admin", show: showEdit, submit: saveEdit },
];

async function show({ core, catalog, desk, param }: Call): Promise<Screen> {
  const customer = await customerDetail(core, param("id"));
  const { id, name, email, licences, licenceCount, activations } = customer;
  const rest = licenceCount > licences.length && (
    <a href={address("/admin/licences", { email })}>See all {figure(licenceCount)}</a>
  );
  return {
    title: "Customer",
    content: (
      <>
        <PageHeading title={name ?? email} lead={name && email}>
          {desk.isAdmin && (
            <>
              <a class="button danger" href={`/admin/users/${id}/erase`}>
                Erase
              </a>
              <a class="button" href={`/admin/users/${id}/edit`}>
                Edit
              </a>
            </>
          )}
          <IssueButton customerId={id} />
        </PageHeading>
        <Profile {...customer} />
        <Panel title="Licences" aside={rest}>
          {licences.length > 0 ? (
            <Table
              caption="Licences"
              columns={licenceColumns(catalog, { withOwner: false })}
              rows={licences}
            />
          ) : (
            <p class="muted">This address holds no licence now.</p>
          )}
        </Panel>
        <Panel title="Devices">
          {activations.length > 0 ? (
            <Table
              caption="Devices"
              rows={activations}
              columns={[
                ...deviceColumns,
                {
                  heading: "Licence",
                  cell: ({ licenceId, product }: (typeof activations)[number]) => (
                    <a href={`/admin/licences/${licenceId}`}>{productName(catalog, product)}</a>
                  ),
                },
              ]}
            />
          ) : (
            <p class="muted">No device is active.</p>
          )}
        </Panel>
      </>
    ),
  };
}

function Profile({ organisation, role, notes, createdAt }: Customer): JSX.Element {
  return (
    <div class="card stack">
      <Definitions
        items={[
          [
            "Organisation",
            organisation ? <a href={address("/admin/users", { organisation })}>{organisation}</a> : "None",
          ],
          role && ["Role", role],
          ["Customer since", <Time at={createdAt} />],
        ]}
      />
      {notes && (
        <div class="part">
          <p class="label">Notes</p>
          <p class="typed">{notes}</p>
        </div>
      )}
    </div>
  );
}

async function showEdit({ core, param }: Call): Promise<Screen> {
  const { id, email, name, role, organisation, notes } = await requireCustomer(core, param("id"));
  const shown = { name: name ?? "", role: role ?? "", organisation: organisation ?? "", notes: notes ?? "" };
  return {
    title: "Edit customer",
    content: (
      <FormPage
        title={`Edit ${name ?? email}`}
        lead="This is your own record. Licences keep the name they were bought under; to change an address, edit the licence."
        submit="Save changes"
        cancel={`/admin/users/${id}`}
        values={asShown(shown)}
      >
        <div class="fields">
          <Input label="Name" name="name" value={name} maxLength={200} autocomplete="off" />
          <Input label="Role" name="role" value={role} maxLength={200} />
          <Input
            label="Organisation"
            name="organisation"
            value={organisation}
            maxLength={200}
            autocomplete="off"
          />
        </div>
        <Input
          label="Notes"
          name="notes"
          value={notes}
          rows={5}
          maxLength={5000}
          hint="Only operators see these."
        />
      </FormPage>
    ),
  };
}

async function saveEdit({ desk, form, param }: Call): Promise<Outcome> {
  const to = `/admin/users/${param("id")}`;
  const changed = changedFields(form);
  if (Object.keys(changed).length === 0) return { to, tone: "info", message: "Nothing was changed." };
  await desk.editCustomer(param("id"), parseInput(customerEditSchema, changed));
  return { to, message: "Saved." };
}
