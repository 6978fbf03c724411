import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { encodeAccount, encodeOperator, encodeUser, fmtCreds } from "@nats-io/jwt";
import { nkeys } from "@nats-io/transport-node";
import { describe, expect, onTestFinished, test } from "vitest";
import { SAMPLE_CAPTURE, SAMPLE_RULES, SAMPLE_SIDS, scratchFolder, sidsIn } from "../cli/run.js";
import { lacks } from "../support/tools.js";
import { noServer, run, startServer, startWorker } from "./support.js";

const { write, path } = scratchFolder();
const SCAN = ["scan", "-r", SAMPLE_RULES, SAMPLE_CAPTURE];

/** Resolves to all that the scan and its worker said. */
async function expectScan(url: string, ...options: string[]) {
  const worker = await startWorker(url, ...options);
  const { status, stdout, stderr } = await run(...SCAN, "--nats", url, ...options);
  expect([status, sidsIn(stdout)]).toEqual([0, SAMPLE_SIDS]);
  return stderr + (await worker.kill("SIGTERM")).stderr;
}

async function expectRefusal(message: RegExp, ...args: string[]) {
  const { status, stderr } = await run(...args);
  expect([status, stderr]).toEqual([
    2,
    expect.stringMatching(new RegExp(`^(?:dialect: .*\n)?fyke: .*${message.source}.*\n$`)),
  ]);
  return stderr;
}

describe("without a server", () => {
  test.each([[SCAN], [["worker"]], [["rules", "push", SAMPLE_RULES]], [["sensor", "-"]]])(
    "%j says so",
    async (args) => {
      const listener = createServer().listen(0, "127.0.0.1");
      await once(listener, "listening");
      const address = `127.0.0.1:${listener.address().port}`;
      await once(listener.close(), "close");
      const message = new RegExp(`cannot connect to the NATS server at ${address}: connection refused`);
      expect(await expectRefusal(message, ...args, "--nats", `nats://me:hunter2@${address}`)).not.toContain("hunter2");
    },
  );

  test("something that accepts the connection and says nothing is not waited for", async () => {
    const listener = createServer((socket) => socket.on("error", () => {})).listen(0, "127.0.0.1");
    onTestFinished(() => void listener.close());
    await once(listener, "listening");
    await expectRefusal(/no answer in 10 s/, "worker", "--nats", `127.0.0.1:${listener.address().port}`);
  });

  test.each([
    [/--nats takes one URL/, "--nats", "http://me:hunter2@127.0.0.1"],
    [/--nats takes one URL/, "--nats", "nats://me:1/hunter2@127.0.0.1"],
    [/--nats takes one URL/, "--nats", ""],
    [/unknown option/, "--nat=nats://me:hunter2@127.0.0.1"],
    [/cannot read nats:\/\/\*\*\*@127/, "nats://me:hunter2@127.0.0.1"],
    [/--nats-creds goes with --nats/, "--nats-creds", "hunter2"],
  ])("a mistake gets %s, and no secret", async (message, ...args) => {
    expect(await expectRefusal(message, ...SCAN, ...args)).not.toContain("hunter2");
  });
});

describe.skipIf(noServer)("access", () => {
  test("needs JetStream", async () => {
    const { url } = await startServer("", { jetstream: false });
    await expectRefusal(/cannot use JetStream .*nats-server -js/, ...SCAN, "--nats", url);
  });

  test.each([
    ["password", (secret) => `user: me, password: "p@ss/${secret}"`, (secret) => `me:p%40ss%2F${secret}`],
    ["token", (secret) => `token: "${secret}"`, (secret) => secret],
  ])("by %s works, and is never shown", async (_, setting, userinfo) => {
    const [right, wrong] = [randomUUID(), randomUUID()];
    const { port } = await startServer(`authorization { ${setting(right)} }`);
    const urlWith = (secret) => `nats://${userinfo(secret)}@127.0.0.1:${port}`;
    expect(await expectScan(urlWith(right))).not.toContain(right);
    expect(await expectRefusal(/refused the credentials/, "worker", "--nats", urlWith(wrong))).not.toContain(wrong);
  });

  test("that does not cover fyke's subjects is refused by name", async () => {
    const { port } = await startServer(
      'authorization { users: [{ user: me, password: pw, permissions: { publish: { deny: "$JS.API.STREAM.>" } } }] }',
    );
    await expectRefusal(/refused: Permissions Violation .*FYKE_TASKS/, "worker", "--nats", `me:pw@127.0.0.1:${port}`);
  });

  test("by a credentials file works, and its seed is never shown", async () => {
    const [operator, system, account] = [nkeys.createOperator(), nkeys.createAccount(), nkeys.createAccount()];
    const limits = {
      conn: -1,
      subs: -1,
      data: -1,
      payload: -1,
      disk_storage: -1,
      mem_storage: -1,
      streams: -1,
      consumer: -1,
    };
    const { url } = await startServer(`
      operator: ${await encodeOperator("operator", operator)}
      system_account: ${system.getPublicKey()}
      resolver: MEMORY
      resolver_preload: {
        ${system.getPublicKey()}: ${await encodeAccount("system", system, {}, { signer: operator })}
        ${account.getPublicKey()}: ${await encodeAccount("fyke", account, { limits }, { signer: operator })}
      }`);
    const user = nkeys.createUser();
    const seed = Buffer.from(user.getSeed()).toString();
    const credentials = async (issuer) => Buffer.from(fmtCreds(await encodeUser("me", user, issuer), user)).toString();
    const good = await credentials(account);
    const refusal = (message, file) => expectRefusal(message, "worker", "--nats", url, "--nats-creds", file);
    const said = [
      await expectScan(url, "--nats-creds", write("good.creds", good)),
      await refusal(/refused the credentials/, write("foreign.creds", await credentials(nkeys.createAccount()))),
      await refusal(/not a NATS credentials file/, write("damaged.creds", good.replace(seed, seed.slice(0, -8)))),
      await refusal(/cannot read the file of --nats-creds: no such file/, seed),
    ];
    expect(said.join()).not.toContain(seed);
  });
});

describe.skipIf(noServer || lacks("openssl", "version"))("TLS", () => {
  /** The paths of a certificate that is its own authority, and of its key. */
  function certify(name: string, address: string) {
    const [certificate, key] = [path(`${name}.pem`), path(`${name}.key`)];
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -addext subjectAltName=${address}`;
    execFileSync("openssl", [...request.split(" "), "-out", certificate, "-keyout", key], { stdio: "ignore" });
    return { certificate, key };
  }
  const serve = async ({ certificate, key }, more = "") =>
    `tls://127.0.0.1:${(await startServer(`tls { cert_file: "${certificate}", key_file: "${key}", ${more} }`)).port}`;

  test("works with a certificate on each side, and says which one is wanting", async () => {
    const [server, client] = [certify("server", "IP:127.0.0.1"), certify("client", "DNS:client.example")];
    const url = await serve(server, `ca_file: "${client.certificate}", verify: true, timeout: 60`);
    const trust = ["--nats-ca", server.certificate];
    const refusal = (message, ...options) => expectRefusal(message, "worker", "--nats", url, ...options);
    const said = [
      await expectScan(url, ...trust, "--nats-cert", client.certificate, "--nats-key", client.key),
      await refusal(/its certificate is not trusted/),
      await refusal(/wants a client certificate/, ...trust),
      await refusal(/go together/, "--nats-key", client.key),
      await refusal(/a certificate and its unencrypted key/, "--nats-cert", client.key, "--nats-key", client.key),
    ];
    expect(said.join()).not.toContain(readFileSync(client.key, "utf8").split("\n")[1]);
  });

  test("refuses a certificate for another name, and never falls back to plain text", async () => {
    const other = certify("other", "DNS:localhost");
    const url = await serve(other, "timeout: 60");
    await expectRefusal(/its certificate is not trusted/, "worker", "--nats", url, "--nats-ca", other.certificate);
    await expectRefusal(/does not offer TLS/, "worker", "--nats", `tls://127.0.0.1:${(await startServer()).port}`);
  });
});
