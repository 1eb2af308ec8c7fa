<script lang="ts">
import type { ComposedPrompt } from "$daemon/api/routes/personas.ts";
import type { ToolDetails, ToolList } from "$daemon/api/routes/tools.ts";
import { api, url } from "../../client/api.ts";
import { Query } from "../../client/query.svelte.ts";
import type { Wire } from "../../client/wire.ts";
import { safeLink } from "../../markdown/safe.ts";
import Action from "../../parts/Action.svelte";
import AgentPicker from "../../parts/AgentPicker.svelte";
import Card from "../../parts/Card.svelte";
import Loaded from "../../parts/Loaded.svelte";
import Page from "../../parts/Page.svelte";
import Row from "../../parts/Row.svelte";
import Rows from "../../parts/Rows.svelte";
import Plugins from "./Plugins.svelte";
import ServerForm from "./ServerForm.svelte";
import ServerRow from "./ServerRow.svelte";

let agent = $state("");
let isAdding = $state(false);
let edited: Wire<ToolDetails> | undefined = $state.raw();
const servers = new Query<ToolList>(() => "tools");
const prompt = new Query<ComposedPrompt>(() => (agent ? url`agents/${agent}/prompt` : undefined));

async function edit(name: string): Promise<void> {
  edited = await api("GET", url`tools/${name}`);
}
</script>

<Page title="Tools" about="What your agents can do, and the MCP servers and plugins that add to it.">
  {#snippet actions()}
    <button type="button" class="primary" onclick={() => (isAdding = true)}>Add a server</button>
  {/snippet}
  <Card title="MCP servers">
    <Loaded query={servers}>
      {#snippet children({ tools })}
        <Rows
          items={tools}
          key={({ name }) => name}
          empty="No MCP servers"
          hint="Add one to give your agents a calendar, a code host or your home."
        >
          {#snippet row(server)}
            {@const login = safeLink(server.login_link ?? "")}
            <ServerRow {server} kind="tools" about={server.url || server.command}>
              {#if login}
                <a class="button primary" href={login} target="_blank" rel="noopener noreferrer">Log in</a>
              {/if}
              <Action label="Edit" of={server.name} run={() => edit(server.name)} />
            </ServerRow>
          {/snippet}
        </Rows>
      {/snippet}
    </Loaded>
  </Card>
  <Plugins />
  <Card title="On offer to">
    {#snippet actions()}
      <AgentPicker bind:agent />
    {/snippet}
    <Loaded query={prompt}>
      {#snippet children({ tools })}
        <Rows items={tools} key={({ name }) => name} empty="This agent has no tools">
          {#snippet row({ name, description })}
            <Row title={name} detail={description} />
          {/snippet}
        </Rows>
      {/snippet}
    </Loaded>
  </Card>
</Page>

{#if isAdding}
  <ServerForm onclose={() => (isAdding = false)} />
{:else if edited}
  <ServerForm server={edited} onclose={() => (edited = undefined)} />
{/if}
