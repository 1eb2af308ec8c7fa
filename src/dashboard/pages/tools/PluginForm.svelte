<script lang="ts">
import { api } from "../../client/api.ts";
import Dialog from "../../parts/Dialog.svelte";
import Form from "../../parts/Form.svelte";
import { linesOf, variablesOf } from "./lines.ts";

const { onclose }: { onclose(): void } = $props();
let [name, command, image, memory, cores, args, env, volumes] = $state(["", "", "", "", "", "", "", ""]);
let type: "subprocess" | "docker" = $state("subprocess");
let isOnline = $state(false);

function save(): Promise<unknown> {
  const how =
    type === "docker"
      ? { image, memory_limit: memory, cpu_limit: cores, network: "bridge" }
      : { command, network: "host" };
  return api("POST", "plugins", {
    name,
    type,
    ...how,
    network: isOnline ? how.network : "none",
    args: linesOf(args),
    env: variablesOf(env),
    volumes: linesOf(volumes),
    capabilities: ["tools"],
  });
}
</script>

<Dialog title="Add a plugin" {onclose}>
  <Form verb="Add" done="Added to the config." run={save} ondone={onclose}>
    <div class="fields">
      <label>Name <input required bind:value={name}></label>
      <label>
        Kind
        <select bind:value={type}>
          <option value="subprocess">A program on the host</option>
          <option value="docker">A Docker image</option>
        </select>
      </label>
    </div>
    {#if type === "docker"}
      <label>Image <input required spellcheck="false" bind:value={image}></label>
      <div class="fields">
        <label>Memory limit <input placeholder="256m" bind:value={memory}></label>
        <label>Cores <input placeholder="0.5" bind:value={cores}></label>
      </div>
    {:else}
      <label>Command <input required placeholder="node" bind:value={command}></label>
    {/if}
    <label
      >Arguments, one a line <textarea class="source" rows="2" spellcheck="false" bind:value={args}></textarea></label
    >
    <label>
      Variables, as NAME=value
      <textarea class="source" rows="2" spellcheck="false" bind:value={env}></textarea>
    </label>
    <label>
      Folders that it may use, one a line
      <textarea
        class="source"
        rows="2"
        spellcheck="false"
        placeholder="/srv/notes:/notes:ro"
        bind:value={volumes}
      ></textarea>
    </label>
    <label class="check"><input type="checkbox" bind:checked={isOnline}>Let it use the network</label>
  </Form>
</Dialog>
