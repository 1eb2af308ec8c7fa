<script lang="ts">
import type { KvList } from "$daemon/api/routes/kv.ts";
import { api, url, withQuery } from "../../client/api.ts";
import { dotted } from "../../client/format.ts";
import { when } from "../../client/live.svelte.ts";
import { Query } from "../../client/query.svelte.ts";
import Action from "../../parts/Action.svelte";
import AgentPicker from "../../parts/AgentPicker.svelte";
import Dialog from "../../parts/Dialog.svelte";
import Form from "../../parts/Form.svelte";
import Loaded from "../../parts/Loaded.svelte";
import Pager from "../../parts/Pager.svelte";
import Row from "../../parts/Row.svelte";
import Rows from "../../parts/Rows.svelte";
import Search from "../../parts/Search.svelte";

const PAGE = 50;
const SHOWN_CHARS = 400;

let [agent, prefix] = $state(["", ""]);
let trail: readonly number[] = $state([]);
const offset = $derived(trail.at(-1) ?? 0);
const list = new Query<KvList>(() =>
  agent ? withQuery(url`kv/${agent}`, { prefix, offset, limit: PAGE }) : undefined,
);
let draft: { key: string; value: string; ttl: string; isNew?: true } | undefined = $state();

const pathOf = (key = ""): string => url`kv/${agent}/${key}`;
/** Saving sets the expiry afresh, so the form starts with what is left of it. */
const left = (end: string | null): string =>
  end ? `${Math.max(1, Math.ceil((Date.parse(end) - Date.now()) / 60_000))}m` : "";
</script>

<div class="inline">
  <AgentPicker bind:agent={() => agent, (name) => ([agent, trail] = [name, []])} />
  <Search label="Keys that begin with" onsearch={(text) => ([prefix, trail] = [text, []])} />
  <button type="button" onclick={() => (draft = { key: "", value: "", ttl: "", isNew: true })}>New entry</button>
</div>
<Loaded query={list}>
  {#snippet children({ entries })}
    <div class="panel">
      <Rows
        items={entries}
        key={({ key }) => key}
        empty="No entries"
        hint="An agent keeps notes for itself here, such as what a schedule last saw."
      >
        {#snippet row({ key, value, updated_at, expires_at })}
          <Row title={key} detail={dotted(`Set ${when(updated_at)}`, expires_at && `expires ${when(expires_at)}`)}>
            {#snippet actions()}
              <button
                type="button"
                aria-label="Edit {key}"
                onclick={() => (draft = { key, value, ttl: left(expires_at) })}
              >
                Edit
              </button>
              <Action
                label="Delete"
                of={key}
                look="danger"
                confirm="{key} is deleted."
                done="Deleted."
                run={() => api("DELETE", pathOf(key))}
              />
            {/snippet}
            <pre>{value.slice(0, SHOWN_CHARS)}{value.length > SHOWN_CHARS ? "…" : ""}</pre>
          </Row>
        {/snippet}
      </Rows>
    </div>
    <Pager bind:trail next={entries.length === PAGE ? offset + PAGE : undefined} />
  {/snippet}
</Loaded>

{#if draft}
  <Dialog title="An entry of {agent}" onclose={() => (draft = undefined)}>
    <Form
      verb="Save"
      done="Saved."
      run={() => api("PUT", pathOf(draft?.key), { value: draft?.value, ttl: draft?.ttl })}
      ondone={() => (draft = undefined)}
    >
      <label>Key <input required maxlength="256" readonly={!draft.isNew} bind:value={draft.key}></label>
      <label>Value <textarea class="source" rows="6" bind:value={draft.value}></textarea></label>
      <label>Expires after <input placeholder="Never, or such as 24h" bind:value={draft.ttl}></label>
    </Form>
  </Dialog>
{/if}
