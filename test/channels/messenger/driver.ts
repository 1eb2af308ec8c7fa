import { batch, entry, FakeMessenger, PAGE_ID } from "../../fakes/meta/messenger.ts";
import { driverFor, nameOf } from "../meta/driver.ts";

export const USERS = {
  owner: "24000000000000001",
  member: "24000000000000002",
  stranger: "24000000000000003",
  bot: "24000000000000004",
};

export function startMessenger() {
  const fake = new FakeMessenger();
  for (const [who, id] of Object.entries(USERS)) fake.names.set(id, nameOf(who));
  const alone = (event: object) => batch(entry([event]));

  return driverFor(fake, {
    ids: { page_id: PAGE_ID },
    users: USERS,
    faults: {
      rate_limit: { code: 613, message: "(#613) Calls to this api have exceeded the rate limit." },
      refused: { code: 551, error_subcode: 1545041, message: "(#551) This person isn't available right now." },
    },
    said(text, { from, quoting, file, at }) {
      const type = { document: "file", voice: "audio" }[file?.kind] ?? file?.kind;
      const attachments = file && [{ type, payload: { url: fake.host(file.name, file.data, false) } }];
      const content = { text: text || undefined, attachments, reply_to: quoting && { mid: quoting } };
      const event = fake.event(USERS[from], "message", content, at);
      return { id: event.message.mid, payload: alone(event) };
    },
    pressed: ({ form, payloads }, title, who) =>
      alone(
        form === "quick_replies"
          ? fake.event(USERS[who], "message", { text: title, quick_reply: { payload: payloads[title] } })
          : fake.event(USERS[who], "postback", { title, payload: payloads[title] }),
      ),
    reacted: ({ id }, emoji, who) =>
      alone(fake.event(USERS[who], "reaction", { mid: id, emoji, action: emoji ? "react" : "unreact" })),
  });
}
