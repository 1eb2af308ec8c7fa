/** `[plugins.NAME]` for each plugin, and `[security]` for whose signatures count. */
import { z } from "zod";
import { childText, local, usage } from "./mcp-schema.ts";
import { name, parsed, text } from "./values.ts";

export interface Volume {
  /** A path on the host, or the name of a Docker volume. */
  readonly source: string;
  readonly target: string;
  readonly options: readonly string[];
}

const volume = parsed((value): Volume | undefined => {
  const [, source, target, options] = /^([^:\0]+):(\/[^:\0]+)(?::([\w,]+))?$/.exec(value) ?? [];
  return source && target ? { source, target, options: options?.split(",") ?? [] } : undefined;
}, 'is not a volume. Write it like "/srv/notes:/notes" or "/srv/notes:/notes:ro".');

/** None of these may begin with a dash, which Docker would read as an option. */
const word = (shape: RegExp, advice: string): z.ZodOptional<z.ZodString> => z.string().regex(shape, advice).optional();

const plugin = z
  .strictObject({
    type: z.enum(["subprocess", "docker"]).describe("Whether it is a program on this machine, or an image."),
    command: childText.min(1).optional().describe("Its program. With `docker`, in place of the image's own command."),
    args: local.args,
    env: local.env.describe("Its variables. `$VAR` expands here too."),
    capabilities: z.array(text).default([]).describe("What it may add. There is one, `tools`. With none, it is idle."),
    image: word(/^\w[\w.:/@-]*$/, 'is not an image. Write it like "ghcr.io/acme/notes:1".').describe(
      "The image, for `docker`.",
    ),
    memory_limit: word(/^\d+(\.\d+)?([kmgt]i?)?b?$/i, 'is not a size. Write it like "256m".').describe(
      "For `docker`, such as `256m`.",
    ),
    cpu_limit: word(/^\d*\.?\d+$/, 'is not a number of cores. Write it like "0.5".').describe(
      "For `docker`, in cores, such as `0.5`.",
    ),
    network: word(/^\w[\w.:-]*$/, 'is not a network. Write it like "none" or "bridge".').describe(
      "`none`, `host` or a Docker network. Default: `none` for `docker`, and `host` for `subprocess`.",
    ),
    volumes: z.array(volume).default([]).describe("What it sees of the host: `PATH:PLACE`, or `PATH:PLACE:ro`."),
    ...usage,
  })
  .transform(({ type, command, image, network, ...rest }, context) => {
    const refuse = (key: string, message = ""): never => {
      context.addIssue({ code: "custom", path: [key], message });
      return z.NEVER;
    };
    const common = { ...rest, transport: "plugin" as const, network: network ?? (type === "docker" ? "none" : "host") };
    if (type === "docker") return image ? { ...common, type, image, command } : refuse("image");
    if (!["none", "host"].includes(common.network)) return refuse("network", 'must be "none" or "host" here.');
    // Docker refuses an option that it does not know. Here a misspelt `ro` would leave the folder writable.
    if (rest.volumes.some(({ options }) => options.some((option) => !/^(ro|rw|z|Z)$/.test(option))))
      return refuse("volumes", 'has an option that is not known. End a volume with ":ro", ":rw" or nothing.');
    return command ? { ...common, type, command } : refuse("command");
  });

export const pluginsSchema = z.record(name, plugin).default({});
export type PluginConfig = z.output<typeof plugin>;
export type SubprocessConfig = Extract<PluginConfig, { type: "subprocess" }>;
export type ContainerConfig = Extract<PluginConfig, { type: "docker" }>;

export const securitySchema = z.strictObject({
  trusted_keys: z.array(text).default([]).describe("The files of the public keys that may sign plugins."),
  allow_unsigned: z
    .boolean()
    .default(true)
    .describe("Set to false to refuse a plugin with no signature, and an image with no digest."),
});
