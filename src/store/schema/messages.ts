/** What was accepted, and what is to be sent. */
export const MESSAGES: string = `
  -- Everything that was accepted. A row is one turn, and its unique key makes a redelivery harmless.
  CREATE TABLE inbox (
    id           INTEGER PRIMARY KEY AUTOINCREMENT,
    source       TEXT NOT NULL,
    source_id    TEXT NOT NULL,
    conversation TEXT NOT NULL,
    request      TEXT,                       -- JSON; cleared when the turn ends
    tries        INTEGER NOT NULL DEFAULT 0, -- starts since the turn last got a step further
    cut          TEXT,                       -- why it is to end early
    series       TEXT,                       -- which further pieces of its message join it, until not_before
    not_before   INTEGER NOT NULL DEFAULT 0,
    trouble      TEXT,                       -- why it failed, or was last held up
    parent_id    INTEGER,                    -- the turn that handed this one its task
    result       TEXT,                       -- JSON: how it ended, until that turn has read it
    outcome      TEXT,                       -- null while the turn is open
    received_at  INTEGER NOT NULL,
    finished_at  INTEGER,
    UNIQUE (source, source_id)
  ) STRICT;
  CREATE INDEX inbox_open ON inbox (conversation, id) WHERE outcome IS NULL;
  CREATE INDEX inbox_by_parent ON inbox (parent_id) WHERE parent_id IS NOT NULL;
  CREATE INDEX inbox_by_conversation ON inbox (conversation);

  CREATE TABLE aliases (
    address      TEXT PRIMARY KEY,
    conversation TEXT NOT NULL
  ) STRICT;

  CREATE TABLE outbox (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    turn_id     INTEGER,
    tag         TEXT,                       -- names a question, so that its buttons can give way to the outcome
    address     TEXT NOT NULL,
    body        TEXT,                       -- JSON; cleared once it is sent and can no longer bounce
    state       TEXT NOT NULL DEFAULT 'pending' CHECK (state IN ('pending', 'sent', 'dead')),
    parts_sent  INTEGER NOT NULL DEFAULT 0,
    attempts    INTEGER NOT NULL DEFAULT 0, -- failures of the current part
    doubts      INTEGER NOT NULL DEFAULT 0, -- those of them that may have arrived all the same
    not_before  INTEGER NOT NULL DEFAULT 0,
    error       TEXT,
    message_ids TEXT NOT NULL DEFAULT '[]', -- JSON: the platform's, one for each part sent
    created_at  INTEGER NOT NULL,
    finished_at INTEGER
  ) STRICT;
  CREATE INDEX outbox_unsent ON outbox (state, address, id) WHERE state <> 'sent';
  CREATE INDEX outbox_may_bounce ON outbox (finished_at) WHERE state = 'sent' AND body IS NOT NULL;
  CREATE INDEX outbox_by_turn ON outbox (turn_id) WHERE turn_id IS NOT NULL;
  CREATE INDEX outbox_by_tag ON outbox (tag) WHERE tag IS NOT NULL;

  -- Which session goes on from a history that an OpenAI client may send back. Both digests are SHA-256.
  CREATE TABLE threads (
    id           INTEGER PRIMARY KEY AUTOINCREMENT,
    history      TEXT NOT NULL,
    instructions TEXT NOT NULL,
    session      TEXT NOT NULL
  ) STRICT;
  CREATE INDEX threads_by_history ON threads (history);

  -- The message that shows a turn's reply as it is written, and that the final reply will replace.
  CREATE TABLE drafts (
    turn_id    INTEGER PRIMARY KEY,
    message_id TEXT -- null when the platform never confirmed it
  ) STRICT;

  CREATE TABLE channel_state (
    account TEXT NOT NULL,
    key     TEXT NOT NULL,
    value   TEXT NOT NULL,
    PRIMARY KEY (account, key)
  ) STRICT, WITHOUT ROWID;
`;
