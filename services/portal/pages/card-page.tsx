import type { ComponentChildren, JSX } from "preact";
import { Page, PageHeading } from "../../../shared/web/page.js";
import type { Site } from "../portal.js";

interface CardPageProps {
  site: Site;
  title: string;
  lead: ComponentChildren;
  children?: ComponentChildren;
}

/** A page that says or asks one thing. */
export function CardPage({ site, title, lead, children }: CardPageProps): JSX.Element {
  return (
    <Page title={title} site={site} width="narrow">
      <div class="card stack">
        <PageHeading title={title} lead={lead} />
        {children}
      </div>
    </Page>
  );
}
