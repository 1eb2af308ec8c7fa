<script lang="ts">
import type { PluginInfo, PluginList } from "$daemon/api/routes/plugins.ts";
import { dotted } from "../../client/format.ts";
import { Query } from "../../client/query.svelte.ts";
import type { Wire } from "../../client/wire.ts";
import Card from "../../parts/Card.svelte";
import Loaded from "../../parts/Loaded.svelte";
import Rows from "../../parts/Rows.svelte";
import PluginForm from "./PluginForm.svelte";
import ServerRow from "./ServerRow.svelte";

let isAdding = $state(false);
const query = new Query<PluginList>(() => "plugins");

function about({ status, image, command, args, signed_by, sandbox, network }: Wire<PluginInfo>): string {
  const line = [image, command, ...args].join(" ").trim();
  if (status !== "connected") return line;
  const confinement = sandbox ? dotted(`in ${sandbox}`, network === "none" && "no network") : "no sandbox";
  return dotted(line, signed_by ? `signed by ${signed_by}` : "unsigned", confinement);
}
</script>

<Card title="Plugins">
  {#snippet actions()}
    <button type="button" onclick={() => (isAdding = true)}>Add a plugin</button>
  {/snippet}
  <Loaded {query}>
    {#snippet children({ plugins })}
      <Rows
        items={plugins}
        key={({ name }) => name}
        empty="No plugins"
        hint="A plugin is an MCP server that runs in a sandbox, and can be signed."
      >
        {#snippet row(plugin)}
          <ServerRow server={plugin} kind="plugins" about={about(plugin)} />
        {/snippet}
      </Rows>
    {/snippet}
  </Loaded>
</Card>

{#if isAdding}
  <PluginForm onclose={() => (isAdding = false)} />
{/if}
