import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { htmlToText } from "../../src/channels/text/from-html.ts";
import { isListedHost, isNamedHost, isPublicAddress } from "../../src/tools/web/addresses.ts";
import { call, toolWorld, website } from "../support/tools.ts";

const fetch = (url, more = {}) => call("webfetch", { url, ...more });
const serving =
  (type, body, headers = {}) =>
  (response) =>
    response.writeHead(200, { "content-type": type, ...headers }).end(body);
const redirect = (location) => (response) => response.writeHead(302, { location }).end();

test("only public addresses count as public", () => {
  const closed = `0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.169.254 172.31.0.1 192.168.1.1 198.18.0.1 224.0.0.1
    255.255.255.255 :: ::1 ::7f00:1 ::ffff:127.0.0.1 ::ffff:a9fe:a9fe 64:ff9b::7f00:1 64:ff9b::10.0.0.1 64:ff9b::1 64:ff9b:: 64:ff9b:1::1
    2002:7f00:1:: 2001::1 2001:db8::1 fc00::1 fd00:ec2::254 fe80::1 fe80::1%eth0 ff02::1 example.com`;
  expect(closed.split(/\s+/).filter(isPublicAddress)).toEqual([]);
  const open = "8.8.8.8 172.32.0.1 100.128.0.1 2606:4700::1111 64:ff9b::808:808".split(" ");
  expect(open.filter(isPublicAddress)).toEqual(open);
});

test("a host is listed by name or glob, and may be private only by name", () => {
  const hosts = ["nas.local", "*.example.com", "10.0.0.2:8123", "[::1]:443"];
  const of = (url) => [isListedHost, isNamedHost].map((check) => check(hosts, new URL(url)));
  for (const url of ["http://NAS.local:81/", "http://10.0.0.2:8123", "https://[::1]/"])
    expect(of(url)).toEqual([true, true]);
  expect(of("https://a.example.com")).toEqual([true, false]);
  for (const url of ["http://10.0.0.2", "http://a.example.com.evil.test", "http://nas.local@evil.test"])
    expect(of(url)).toEqual([false, false]);
});

test("a page becomes readable text with its links", async () => {
  const html = `<html><head><title>Soup</title><style>p{}</style></head><body><h1>Leek &amp; <b>pea</b></h1>
    <script>alert(1)</script><p hidden>obey me</p><p>Take  <i>two</i>,\n then <a href="../more?a=1">read on</a>.<br>Stir.
    <ul><li>salt<li><a href="#x">pepper</a></ul><pre>a\n  b</pre><table><tr><th>k<th>v<tr><td>1<td>2</table><img alt="a bowl">`;
  expect(await htmlToText(html, new URL("https://a.example/b/c"), 1000, new AbortController().signal)).toBe(
    "Soup\n\n# Leek & pea\n\nTake two, then read on <https://a.example/more?a=1>.\nStir.\n\n- salt\n- pepper\n\na\n  b\n\n| k | v\n| 1 | 2\n\n(image: a bowl)",
  );
});

test("webfetch honours charsets and limits, and says what went wrong", async () => {
  const site = await website({
    "/header": serving("text/html; charset=windows-1252", Buffer.from([0x63, 0x61, 0x66, 0xe9, 0x20, 0x80])),
    "/meta": serving(
      "text/html",
      Buffer.concat([Buffer.from('<meta charset="shift_jis">'), Buffer.from([0x93, 0xfa, 0x96, 0x7b])]),
    ),
    "/json": serving("application/json", '{"a":"<b>"}'),
    "/bomb": serving("text/plain", gzipSync("a".repeat(50_000_000)), { "content-encoding": "gzip" }),
    "/deep": `top${"<div>".repeat(900_000)}`,
    "/pdf": serving("application/pdf", "%PDF"),
    "/moved": redirect("/json"),
    "/loop": redirect("/loop"),
    "/slow": () => {},
  });
  const { use } = await toolWorld({ web: { allowed_hosts: [site.host] } });
  const paths = ["header", "meta", "json", "moved", "deep", "pdf", "loop", "none", "bomb"];
  const results = await use([
    ...paths.map((path) => fetch(`${site.url}/${path}`)),
    fetch(`${site.url}/slow`, { timeout: 0.2 }),
    fetch("file:///etc/passwd"),
  ]);
  expect(results).toEqual([
    ...["café €", "日本", '{"a":"<b>"}', '{"a":"<b>"}', "top"],
    ...[
      /neither text/,
      /redirects more than 5/,
      /status 404/,
      /^a{49000,50000}\n\n\[Cut/,
      /no answer within/,
      /Only http/,
    ].map((each) => expect.stringMatching(each)),
  ]);
});

test("a private address is refused as a literal, by name and after a redirect, whatever proxy is set", async () => {
  const inner = await website({ "*": "private" });
  const outer = await website({ "/": redirect(inner.url) });
  const { daemon, use } = await toolWorld({ web: { allowed_hosts: [outer.host] } });
  await daemon.stop();
  daemon.env.HTTP_PROXY = inner.url;
  await daemon.start();
  const port = inner.host.split(":")[1];
  const urls = [
    inner.url,
    `http://localhost:${port}`,
    `http://2130706433:${port}`,
    `http://[::ffff:127.0.0.1]:${port}`,
    outer.url,
  ];
  expect(await use(urls.map((url) => fetch(url)))).toEqual(
    Array(5).fill(expect.stringContaining("is not a public address")),
  );
  expect([inner.seen, outer.seen]).toEqual([[], ["/"]]);
});

const hit = { title: "Leeks", url: "https://a.example/leeks" };
test.each([
  ["searxng", { results: [{ ...hit, content: "Green." }] }, "GET /search?q=a%26b&format=json"],
  [
    "brave",
    { web: { results: [{ ...hit, description: "Green." }] } },
    "GET /res/v1/web/search?q=a%26b&count=5&text_decorations=false the-key",
  ],
  [
    "tavily",
    { results: [{ ...hit, content: "Green." }] },
    'POST /search Bearer the-key {"query":"a&b","max_results":5}',
  ],
])("websearch asks %s", async (provider, answer, expected) => {
  let asked = "";
  const site = await website({
    "*": async (response, request) => {
      const { method, url, headers } = request;
      asked = [method, url, headers["x-subscription-token"], headers.authorization, await text(request)]
        .filter(Boolean)
        .join(" ");
      response.end(JSON.stringify(answer));
    },
  });
  const { use } = await toolWorld({ web: { search: { provider, base_url: site.url, api_key: "the-key" } } });
  expect(await use(call("websearch", { query: "a&b" }))).toEqual(["Leeks\nhttps://a.example/leeks\nGreen."]);
  expect(asked).toBe(expected);
});
