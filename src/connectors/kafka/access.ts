import { UsageError } from "../../support/errors.js";
import type { Credentials } from "../secrets.js";

export const SASL_MECHANISMS = ["plain", "scram-sha-256", "scram-sha-512"] as const;
export type SaslMechanism = (typeof SASL_MECHANISMS)[number];

export interface Broker {
  readonly host: string;
  readonly port: number;
}

export interface KafkaAccess {
  readonly brokers: readonly Broker[];
  readonly tls?: boolean;
  readonly sasl?: { readonly mechanism: SaslMechanism; readonly username: string; readonly password: string };
}

/** Reads `host:port,host:port`. An IPv6 address goes in brackets. */
export function parseBrokers(text: string): Broker[] {
  return text.split(",").map((entry) => {
    const [, name, address, digits] = /^(?:([\w.-]+)|\[([\da-f:.]+)\]):(\d+)$/i.exec(entry.trim()) ?? [];
    const host = name ?? address;
    const port = Number(digits);
    if (!host || port < 1 || port > 65_535) {
      throw new UsageError("Name the brokers as HOST:PORT, with commas between them, such as 127.0.0.1:9092.");
    }
    return { host, port };
  });
}

export function checkTopicName(topic: string): string {
  if (/^[\w.-]{1,249}$/.test(topic)) return topic;
  throw new UsageError(`"${topic}" is not a topic's name, which has up to 249 letters, digits, ".", "_" and "-".`);
}

export function saslOf(mechanism: SaslMechanism, { username, password }: Credentials): KafkaAccess["sasl"] {
  if (username && password) return { mechanism, username, password };
  throw new UsageError(
    'SASL needs KAFKA_USERNAME and KAFKA_PASSWORD, or a secret that holds "username" and "password".',
  );
}
