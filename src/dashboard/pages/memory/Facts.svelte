<script lang="ts">
import type { FactInfo } from "$daemon/api/routes/facts.ts";
import { api, url, withQuery } from "../../client/api.ts";
import { dotted } from "../../client/format.ts";
import { when } from "../../client/live.svelte.ts";
import { Query } from "../../client/query.svelte.ts";
import Action from "../../parts/Action.svelte";
import Loaded from "../../parts/Loaded.svelte";
import Pager from "../../parts/Pager.svelte";
import Row from "../../parts/Row.svelte";
import Rows from "../../parts/Rows.svelte";
import Search from "../../parts/Search.svelte";

const PAGE = 50;

let q = $state("");
let trail: readonly number[] = $state([]);
const offset = $derived(trail.at(-1) ?? 0);
const facts = new Query<FactInfo[]>(() => withQuery("facts", { q, offset, limit: PAGE }));
</script>

<div class="inline"><Search label="Search facts" onsearch={(text) => ([q, trail] = [text, []])} /></div>
<Loaded query={facts}>
  {#snippet children(items)}
    <div class="panel">
      <Rows
        {items}
        key={({ id }) => id}
        empty={q ? "No fact holds that" : "No facts yet"}
        hint="Tell your agent: “Remember that I take my tea without milk.”"
      >
        {#snippet row({ id, text, agent, person, circle, at })}
          <Row title={text ?? ""} detail={dotted(`About ${person ?? circle}`, `kept by ${agent}`, when(at))}>
            {#snippet actions()}
              <Action
                label="Forget"
                of="fact {id}"
                look="danger"
                confirm="“{text}” is erased for good."
                done="Forgotten."
                run={() => api("DELETE", url`facts/${id}`)}
              />
            {/snippet}
          </Row>
        {/snippet}
      </Rows>
    </div>
    <Pager bind:trail next={items.length === PAGE ? offset + PAGE : undefined} />
  {/snippet}
</Loaded>
