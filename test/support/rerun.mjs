/** A child process that runs the built command again and again. `run.ts` says why. */
const [binary, endMark] = process.argv.slice(2);
const exit = process.exit;
let runs = 0;

process.on("disconnect", () => exit(1));
process.on("message", ({ args, env, cwd }) => {
  for (const name of Object.keys(process.env)) delete process.env[name];
  Object.assign(process.env, env);
  process.chdir(cwd);
  process.argv = [process.execPath, binary, ...args];
  process.exitCode = 0;
  void import(`${binary}?${runs++}`);
});

// The command's last act is an exit with no code. Any other is meant to be abrupt, and is.
process.exit = (code) => {
  if (code !== undefined) exit(code);
  for (const event of ["SIGTERM", "SIGINT", "SIGHUP", "unhandledRejection", "uncaughtException"])
    process.removeAllListeners(event);
  process.stdout.removeAllListeners("error");
  for (const stream of [process.stdout, process.stderr]) stream.write(`${endMark}${process.exitCode}\n`);
};
