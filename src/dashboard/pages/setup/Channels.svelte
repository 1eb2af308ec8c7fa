<script lang="ts">
import type { AccountState, ChannelSaved, FirstRun } from "$daemon/api/routes/first-run.ts";
import type { TurnedAway } from "$daemon/reception/reception.ts";
import { api, url } from "../../client/api.ts";
import { dotted, plural } from "../../client/format.ts";
import { when } from "../../client/live.svelte.ts";
import { Query } from "../../client/query.svelte.ts";
import type { Wire } from "../../client/wire.ts";
import Action from "../../parts/Action.svelte";
import Card from "../../parts/Card.svelte";
import Dialog from "../../parts/Dialog.svelte";
import Loaded from "../../parts/Loaded.svelte";
import Page from "../../parts/Page.svelte";
import Row from "../../parts/Row.svelte";
import Rows from "../../parts/Rows.svelte";
import Sentence from "../../parts/Sentence.svelte";
import ChannelForm from "./ChannelForm.svelte";
import Connected from "./Connected.svelte";

const accounts = new Query<AccountState[]>(() => "channels");
const setup = new Query<FirstRun>(() => "first-run", { once: true });
const refused = new Query<TurnedAway[]>(() => "turned-away");
let isAdding = $state(false);
let saved: Wire<ChannelSaved> | undefined = $state();
</script>

<Page title="Channels" about="The chat apps in which your agents can be reached.">
  {#snippet actions()}
    <button type="button" class="primary" onclick={() => (isAdding = true)}>Connect a chat app</button>
  {/snippet}
  {#if saved}
    <Connected {saved} />
  {/if}
  <Card title="Accounts">
    <Loaded query={accounts}>
      {#snippet children(items)}
        <Rows
          {items}
          key={({ name }) => name}
          empty="No chat app yet"
          hint="Connect Telegram, Discord or Slack with a bot's token. The other apps are set up in the config file."
        >
          {#snippet row({ name, state, problem, task, restarts, progress_at })}
            <Row
              title={name}
              {state}
              detail={dotted(
                progress_at && `Last heard from ${when(progress_at)}`,
                restarts && plural(restarts, "restart"),
              )}
            >
              {#snippet actions()}
                {#if task}
                  <Action label="Reconnect" of={name} run={() => api("POST", url`tasks/${task}/restart`)} />
                {/if}
              {/snippet}
              {#if problem}
                <p class="callout bad small"><Sentence text={problem} /></p>
              {/if}
            </Row>
          {/snippet}
        </Rows>
      {/snippet}
    </Loaded>
  </Card>
  <Card title="Turned away">
    <Loaded query={refused}>
      {#snippet children(items)}
        <Rows
          {items}
          key={(item) => item}
          empty="Nobody has been turned away"
          hint="Messages that were not let in since the last start are listed here, without their text."
        >
          {#snippet row({ account, user, chat, at, is_known })}
            <Row
              title="User {user} on {account}"
              detail={dotted(is_known ? "Known, but not let in there" : "A stranger", `chat ${chat}`, when(at))}
            />
          {/snippet}
        </Rows>
      {/snippet}
    </Loaded>
  </Card>
</Page>

{#if isAdding}
  <Dialog title="Connect a chat app" onclose={() => (isAdding = false)}>
    <Loaded query={setup}>
      {#snippet children({ platforms })}
        <p class="muted small">
          If the app is connected already, this replaces its token. WhatsApp, Messenger, Matrix, Signal and email are
          set up in the config file, as docs/channels.md says, and are then listed here too.
        </p>
        <ChannelForm kinds={platforms} onsaved={(each) => ([saved, isAdding] = [each, false])} />
      {/snippet}
    </Loaded>
  </Dialog>
{/if}
