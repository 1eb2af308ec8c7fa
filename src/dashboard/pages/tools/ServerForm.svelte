<script lang="ts">
import { untrack } from "svelte";
import type { ToolDetails } from "$daemon/api/routes/tools.ts";
import { api, url } from "../../client/api.ts";
import type { Wire } from "../../client/wire.ts";
import Dialog from "../../parts/Dialog.svelte";
import Form from "../../parts/Form.svelte";
import { linesOf, variablesOf } from "./lines.ts";

const { server, onclose }: { server?: Wire<ToolDetails>; onclose(): void } = $props();
/** Its secrets are masked, and a mask that is sent back keeps what is stored. */
const old = untrack(() => server);
const oldArgs = old?.args.join("\n") ?? "";
const oldEnv = Object.entries(old?.env ?? {}).map((pair) => pair.join("="));

let [name, address, command] = $state([old?.name ?? "", old?.url ?? "", old?.command ?? ""]);
let [token, args, env] = $state(["", oldArgs, oldEnv.join("\n")]);
let transport: "http" | "stdio" = $state(old?.transport === "stdio" ? "stdio" : "http");
let usesOauth = $state(old?.auth === "oauth");

function proof(): object {
  if (usesOauth) return { auth: "oauth" };
  const others = Object.entries(old?.headers ?? {}).filter(([header]) => !token || !/^authorization$/i.test(header));
  const headers = { ...Object.fromEntries(others), ...(token ? { Authorization: `Bearer ${token}` } : {}) };
  return { auth: "", client_id: "", client_secret: "", headers };
}

function save(): Promise<unknown> {
  const how =
    transport === "http"
      ? { url: address, ...proof() }
      : { command, args: args === oldArgs ? old?.args : linesOf(args), env: variablesOf(env) };
  return old
    ? api("PUT", url`tools/${name}`, { ...old, transport, ...how })
    : api("POST", "tools", { name, transport, ...how });
}
</script>

<Dialog title={old ? `Edit ${old.name}` : "Add an MCP server"} {onclose}>
  <Form verb={old ? "Save" : "Add"} done="Saved to the config." run={save} ondone={onclose}>
    <div class="fields">
      <label>Name <input required readonly={Boolean(old)} bind:value={name}></label>
      <label>
        Kind
        <select disabled={Boolean(old)} bind:value={transport}>
          <option value="http">At an address</option>
          <option value="stdio">A program on the host</option>
        </select>
      </label>
    </div>
    {#if transport === "http"}
      <label>Address <input type="url" required placeholder="https://" bind:value={address}></label>
      <label class="check"><input type="checkbox" bind:checked={usesOauth}>Log in with OAuth</label>
      {#if !usesOauth}
        <label
          >{old ? "A new token, if it has changed" : "Token, if it needs one"}
          <input type="password" autocomplete="off" bind:value={token}></label
        >
      {/if}
    {:else}
      <label>Command <input required placeholder="npx" bind:value={command}></label>
      <label>Arguments, one a line <textarea class="source" rows="3" bind:value={args}></textarea></label>
      <label
        >Variables, as NAME=value
        <textarea class="source" rows="2" spellcheck="false" bind:value={env}></textarea></label
      >
    {/if}
  </Form>
</Dialog>
