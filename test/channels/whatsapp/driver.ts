import { batch, change, FakeWhatsApp, NUMBER_ID } from "../../fakes/meta/whatsapp.ts";
import { driverFor, nameOf } from "../meta/driver.ts";
import type { Who } from "../platform.ts";

export const USERS = { owner: "15550100001", member: "15550100002", stranger: "15550100003", bot: "15550100004" };
const MEDIA_TYPES = {
  image: "image/png",
  document: "text/plain",
  audio: "audio/mpeg",
  voice: "audio/ogg",
  video: "video/mp4",
};

export function startWhatsApp() {
  const fake = new FakeWhatsApp();
  const from = (who: Who, type: string, content: object, more?: object, at?: number) => {
    const message = fake.message(USERS[who], type, content, more, at);
    const contacts = [{ wa_id: USERS[who], profile: { name: nameOf(who) } }];
    return { id: message.id, payload: batch([change({ contacts, messages: [message] })]) };
  };

  return driverFor(fake, {
    ids: { phone_number_id: NUMBER_ID },
    users: USERS,
    faults: {
      rate_limit: { code: 130429, message: "(#130429) Rate limit hit" },
      refused: { code: 131030, message: "(#131030) Recipient phone number not in allowed list" },
    },
    said(text, { from: who, quoting, file, at }) {
      const more = quoting ? { context: { id: quoting } } : {};
      if (!file) return from(who, "text", { body: text }, more, at);
      const media = {
        id: fake.store(file.data, { bytes: file.claimedBytes }),
        mime_type: MEDIA_TYPES[file.kind],
        caption: text || undefined,
        filename: file.kind === "document" ? file.name : undefined,
      };
      if (file.kind === "voice") return from(who, "audio", { ...media, voice: true }, more, at);
      return from(who, file.kind, media, more, at);
    },
    pressed({ id, form, payloads }, title, who) {
      const choice = { type: `${form}_reply`, [`${form}_reply`]: { id: payloads[title], title } };
      return from(who, "interactive", choice, { context: { id } }).payload;
    },
    reacted: ({ id }, emoji, who) => from(who, "reaction", { message_id: id, emoji }).payload,
  });
}
