// Solves a small synthetic case through a gateway: node solve.js HOST:PORT
// GRIDCOMMIT_SERVER_CA names a CA's PEM file and turns on TLS; GRIDCOMMIT_TOKEN is a bearer token.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const contract = protoLoader.loadSync("gridcommit/v1/service.proto", {
  includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
  keepCase: true,
  enums: String,
  defaults: true,
});
const { UnitCommitmentService } = grpc.loadPackageDefinition(contract).gridcommit.v1;

const address = process.argv[2] ?? "127.0.0.1:50051";
const { GRIDCOMMIT_SERVER_CA: ca, GRIDCOMMIT_TOKEN: token } = process.env;
const metadata = new grpc.Metadata();
if (token) {
  if (!ca && !/^(localhost|127\.0\.0\.1|\[::1\]):\d+$/.test(address)) {
    console.error("Beyond loopback, a token needs TLS: set GRIDCOMMIT_SERVER_CA.");
    process.exit(2);
  }
  metadata.set("authorization", `Bearer ${token.trim()}`);
}
const client = new UnitCommitmentService(
  address,
  ca ? grpc.credentials.createSsl(readFileSync(ca)) : grpc.credentials.createInsecure(),
  {
    "grpc.max_receive_message_length": -1, // Large fleets pass the default 4 MB.
    "grpc.enable_http_proxy": ca ? 1 : 0, // A proxy would see a token that TLS does not cover.
  },
);

const unit = (name, min_power_mw, max_power_mw, linear_per_mwh, startCost) => ({
  name,
  min_power_mw,
  max_power_mw,
  quadratic_cost: { no_load_per_hour: 100, linear_per_mwh },
  startup_cost: { steps: [{ cost: startCost }] },
});
const request = {
  case: {
    demand_mw: [150, 300, 380, 180],
    reserve: { fraction_of_demand: 0.1 },
    thermal_units: [
      unit("coal", 80, 250, 20, 1000),
      unit("gas", 30, 150, 35, 300),
      unit("peaker", 10, 60, 80, 50),
    ],
  },
};

// Shortly before the deadline, the service answers with the best schedule so far.
client.Solve(request, metadata, { deadline: Date.now() + 30_000 }, (error, response) => {
  client.close();
  if (error) {
    console.error(error.message);
    process.exit(1);
  }
  const { status, objective, gap, schedules } = response.result;
  if (schedules.length === 0) {
    console.error(status, response.result.infeasibilities);
    process.exit(1);
  }
  console.log(`${status}: cost ${objective.toFixed(2)}, proven gap ${(100 * gap).toFixed(3)}%`);
  for (const { name, on, power_mw } of schedules) {
    const cells = power_mw.map((mw, period) => (on[period] ? mw.toFixed(0) : "off").padStart(5));
    console.log(name.padEnd(8) + cells.join(""));
  }
});
