/** What `growth.ts` measures: each of our parsers, with an ordinary input first and then awkward ones. */
import { Readable } from "node:stream";
import { parseSkill } from "#dist/agent/skills/parse.js";
import * as discord from "#dist/channels/discord/markdown.js";
import { trim } from "#dist/channels/email/trimming.js";
import * as matrix from "#dist/channels/matrix/html.js";
import * as messenger from "#dist/channels/messenger/outgoing.js";
import * as signal from "#dist/channels/signal/styles.js";
import * as slack from "#dist/channels/slack/markdown.js";
import * as telegram from "#dist/channels/telegram/html.js";
import { htmlToText } from "#dist/channels/text/from-html.js";
import { fromMarkdown } from "#dist/channels/text/from-markdown.js";
import type { RichText } from "#dist/channels/text/rich-text.js";
import { type Fits, split } from "#dist/channels/text/split.js";
import { toHtml } from "#dist/channels/text/to-html.js";
import { toMarkup } from "#dist/channels/whatsapp/markup.js";
import { fitsWhatsApp } from "#dist/channels/whatsapp/outgoing.js";
import { rowsOf } from "#dist/cli/chat/terminal-text.js";
import { parseConfig } from "#dist/config/load.js";
import { patch } from "#dist/config/patch.js";
import { ConfigError } from "#dist/config/problem.js";
import { fitsCommand, plainWords } from "#dist/config/shell-words.js";
import { withoutMarkers } from "#dist/dispatch/file-markers.js";
import { eventData } from "#dist/llm/providers/stream.js";
import { thinkingFilter, withoutThinking } from "#dist/llm/thinking.js";
import { indexTerms } from "#dist/memory/recall/terms.js";
import { readWhen } from "#dist/scheduler/when.js";

/** Gives about that many characters. */
type Input = (chars: number) => string;

interface Subject {
  readonly name: string;
  readonly inputs: Readonly<Record<string, Input>>;
  /** Of the size: less to stay within a limit, or more so that even the small input is split. */
  readonly share?: number;
  feed(text: string): unknown;
}

/** In `unit`, each `§` becomes the number of that repetition. */
function many(unit: string, before = "", after = ""): Input {
  const length = (chars: number): number => Math.ceil(chars / unit.replaceAll("§", "00000").length);
  const numbered = (_: unknown, index: number): string => unit.replaceAll("§", String(index).padStart(5, "0"));
  return (chars) => before + Array.from({ length: length(chars) }, numbered).join("") + after;
}

function halves(first: Input, second: Input): Input {
  return (chars) => first(chars / 2) + second(chars / 2);
}

function piecesOf(text: string): string[] {
  return text.match(/.{1,16}/gs) ?? [];
}

function orRefusal(read: () => unknown): void {
  try {
    read();
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
  }
}

const REPLY = many(
  "## Step §\n\nSome **bold** words, a [link](https://example.com/a) and `code`, in a sentence of the usual length.\n\n" +
    "- one thing\n- another\n\n```js\nlet a = 1;\n```\n\n",
);
const REPLIES = {
  ordinary: REPLY,
  "one code block": many("let a = 1;\n", "```\n", "```"),
  "short styled lines": many("**a** and so on\n\n"),
  "one word": many("é"),
};

function platform(name: string, fits: Fits, write: (part: RichText) => unknown): Subject {
  const read = new Map<string, RichText>();
  const feed = (text: string): unknown => {
    const spans = read.get(text) ?? fromMarkdown(text);
    read.set(text, spans);
    return split(spans, fits).map((part) => write(part));
  };
  return { name: `Split and render: ${name}`, inputs: REPLIES, share: 2.5, feed };
}

const BOT = '[telegram]\ntoken = "1:a"\n[llm.anthropic]\napi_key = "key"\n';
const CONFIGS = {
  ordinary: many('[[agents]]\nname = "a§"\n# A comment.\nsystem_prompt = "You keep my work in order."\n', BOT),
  "a mistake in each entry": many('[[agents]]\nname = "a§"\nsystem_promt = "You keep my work in order."\n', BOT),
  "a mistake by a long value": many("A line of a prompt.\n", `${BOT}[[agents]]\nname = "a"\npromt = """\n`, '"""\n'),
};

export const SUBJECTS: readonly Subject[] = [
  {
    name: "Markdown reading",
    feed: fromMarkdown,
    inputs: {
      ...REPLIES,
      "one paragraph": many("some words\n"),
      "one ASCII word": many("a"),
      "dotted word": many("a."),
      spaces: many(" ", "a", "b"),
      "blank lines": many(" \n", "a", "b"),
      "open delimiters": many("*a [b `"),
      escapes: many("\\!"),
      "bare links": many("http://a.b "),
      "nested lists": many("- ", "", "a"),
      "indented lists": (chars) =>
        Array.from({ length: Math.sqrt(chars) }, (_, depth) => `${"  ".repeat(depth)}- a\n`).join(""),
      "long list": many("- item\n"),
      "long item": many("words\n", "- a\n"),
      "lazy quote": many("> a\nb\n"),
      "long table": many("| a | b |\n", "| a | b |\n|---|---|\n"),
      "wide table": (chars) => `${many("|a")(chars / 4)}\n${many("|-")(chars / 4)}\n${many("|b\n")(chars / 2)}`,
      "long table heading": halves(many("é", "|", "|b|\n|-|-|\n"), many("|a|b|\n")),
      "one long definition": halves(many("a", "[a]: ", "\n\n"), many("[a]\n\n")),
      "link definitions": many("[a§]: http://a.b\n\n[a§]\n\n"),
    },
  },
  platform("Telegram", telegram.fitsTelegram, telegram.toHtml),
  platform("Discord", discord.fitsDiscord, discord.toMarkdown),
  platform("Slack", slack.fitsSlack, slack.toMarkdown),
  platform("Matrix", matrix.fitsMatrix, matrix.toBodies),
  platform("Signal", signal.fitsSignal, signal.toStyled),
  platform("WhatsApp", fitsWhatsApp, toMarkup),
  platform("Messenger", messenger.fitsMessenger, (text) => messenger.textMessage({ text })),
  platform("email", () => true, toHtml),
  { name: "Terminal layout", inputs: REPLIES, feed: (text) => rowsOf(text, 80, (piece) => piece) },
  {
    name: "File markers",
    feed: withoutMarkers,
    inputs: { ordinary: REPLY, "open markers": many("[FILE:"), backticks: many("`"), "open code": many("`a\n", "```") },
  },
  {
    name: "Front matter",
    share: 0.08,
    feed: (text) => orRefusal(() => parseSkill(text, "SKILL.md")),
    inputs: {
      ordinary: many('key§ = "value"\n', '+++\nname = "a"\n', "+++\n"),
      YAML: many("key§: value\n", "---\nname: a\n", "---\n"),
      colons: many("a: ", "---\nname: a\ndescription: ", "\n  b\n---\n"),
      "never closed": many("a\n", "---\n"),
    },
  },
  {
    name: "Config loading",
    inputs: CONFIGS,
    feed: (text) => orRefusal(() => parseConfig(text, { file: "/config.toml", home: "/", named: true }, {})),
  },
  { name: "Config patching", inputs: CONFIGS, feed: (text) => patch(text, ["agents", 0, "description"], "new") },
  {
    name: "Reminder times",
    feed: (text) => readWhen(text, "Europe/Berlin", Date.UTC(2030, 0)),
    inputs: {
      ordinary: many("call mum ", "tomorrow "),
      spaces: many(" ", "in", "x"),
      digits: many("1", "mon a at ", "x"),
    },
  },
  {
    name: "Shell allowlist",
    feed: (text) => fitsCommand(["ls", "*a*a*b", "*"], plainWords(text) ?? []),
    inputs: { ordinary: many(" file", "ls"), quotes: many("'a'", "ls "), "open quote": many("a ", "ls '") },
  },
  {
    name: "Thinking filter",
    inputs: { ordinary: many("hm ", "<think>", "</think>Yes."), "white space": many("\n"), tags: many(" </think>") },
    feed(text) {
      const filter = thinkingFilter(false, () => {});
      for (const piece of piecesOf(text)) filter({ type: "text", text: piece });
      return withoutThinking(text);
    },
  },
  {
    name: "Event stream",
    inputs: { ordinary: many('data: {"text":"a"}\n\n'), "one line": many("a", "data: "), "no events": many("a\n") },
    feed: (text) => Readable.from(eventData(Readable.from(piecesOf(text).map((each) => Buffer.from(each))))).toArray(),
  },
  {
    name: "HTML to text",
    feed: (text) => htmlToText(text, new URL("https://example.com"), 1e6, new AbortController().signal),
    inputs: {
      ordinary: many('<p>Some <b>words</b> and <a href="/§">a link</a>.</p>'),
      nesting: many("<div>"),
      "stray ends": many("</b>", "<div>".repeat(1000)),
      attributes: many(" a§=b", "<p", ">"),
      "long base": halves(many("a", '<base href="https://example.com/', '/">'), many('<a href="b">c</a>')),
    },
  },
  {
    name: "Mail trimming",
    feed: (text) => trim(text, true),
    inputs: {
      ordinary: many("> words\n", "Yes.\n\nAnn wrote:\n"),
      headers: many("From: a\n"),
      times: many("1:11", "a\n>"),
    },
  },
  {
    name: "Recall terms",
    share: 0.3,
    feed: (text) => indexTerms("Ann", text),
    inputs: { ordinary: many("café word§ "), unspaced: many("東京都"), "stacked accents": many("\u0301\u0323", "a") },
  },
];
