<!-- An MCP server or a plugin. -->
<script lang="ts">
import type { Snippet } from "svelte";
import type { Health, ToolInfo } from "$daemon/api/routes/tools.ts";
import { api, url } from "../../client/api.ts";
import { dotted, duration, plural } from "../../client/format.ts";
import type { Wire } from "../../client/wire.ts";
import Action from "../../parts/Action.svelte";
import Row from "../../parts/Row.svelte";
import Sentence from "../../parts/Sentence.svelte";

interface Props {
  server: Wire<Health & Pick<ToolInfo, "toolNames" | "leftOut">>;
  kind: "tools" | "plugins";
  about: string;
  /** Further actions. */
  children?: Snippet;
}
const { server, kind, about, children }: Props = $props();
const { name, status, uptime_secs, restart_count, last_error, tool_names, left_out } = $derived(server);
</script>

<Row
  title={name}
  state={status}
  detail={dotted(
    about,
    uptime_secs && `up ${duration(uptime_secs * 1000)}`,
    restart_count && plural(restart_count, "restart"),
  )}
>
  {#snippet actions()}
    {@render children?.()}
    {#if status !== "disabled"}
      <Action
        label="Restart"
        of={name}
        done="Restarting {name}."
        run={() => api("POST", url`${kind}/${name}/restart`)}
      />
    {/if}
    <Action
      label="Remove"
      of={name}
      look="danger"
      confirm="{name} is taken out of the config."
      done="Removed."
      run={() => api("DELETE", url`${kind}/${name}`)}
    />
  {/snippet}
  {#if last_error}
    <p class="callout bad small"><Sentence text={last_error} /></p>
  {/if}
  {#if tool_names.length + left_out.length > 0}
    <details>
      <summary>
        {dotted(plural(tool_names.length, "tool"), left_out.length && `${left_out.length} left out`)}
      </summary>
      <div class="inline">
        {#each tool_names as tool}
          <code>{tool}</code>
        {/each}
      </div>
      {#each left_out as reason}
        <p class="muted small">{reason}</p>
      {/each}
    </details>
  {/if}
</Row>
