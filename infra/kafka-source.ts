// How Lambda reaches the brokers, and what its role needs for that.
import { Fn } from "aws-cdk-lib";
import { type IRole, PolicyStatement } from "aws-cdk-lib/aws-iam";
import {
  SourceAccessConfigurationType as Access,
  type EventSourceMappingOptions,
  type SourceAccessConfiguration,
} from "aws-cdk-lib/aws-lambda";
import type { z } from "zod";
import { acknowledge } from "./acknowledge.js";
import type { streamSettings } from "./connector-settings.js";
import { allowSecret } from "./secrets.js";

export type CheckedStream = z.output<typeof streamSettings>;

const SASL = {
  plain: Access.BASIC_AUTH,
  "scram-sha-256": Access.SASL_SCRAM_256_AUTH,
  "scram-sha-512": Access.SASL_SCRAM_512_AUTH,
};

export function allow(role: IRole, service: string, actions: readonly string[], resources: string[]): void {
  role.addToPrincipalPolicy(new PolicyStatement({ actions: actions.map((name) => `${service}:${name}`), resources }));
}

/** Lambda makes network interfaces under the function's role, for its pollers as for the function. */
export function allowNetworkInterfaces(role: IRole): void {
  const interfaces = ["CreateNetworkInterface", "DeleteNetworkInterface", "DescribeNetworkInterfaces"];
  const addresses = ["AssignPrivateIpAddresses", "UnassignPrivateIpAddresses"];
  allow(role, "ec2", [...interfaces, ...addresses, "DescribeVpcs", "DescribeSubnets", "DescribeSecurityGroups"], ["*"]);
  acknowledge(role, "IAM5", "Lambda checks its rights to network interfaces against all resources.");
}

/** Grants `role` what reading the topic takes, and gives the mapping's settings for it. */
export function kafkaSource(role: IRole, stream: CheckedStream, group: string): EventSourceMappingOptions {
  const { clusterArn, kafkaSecret, kafkaCaSecret, kafkaNetwork } = stream;
  for (const secret of [kafkaSecret, kafkaCaSecret]) if (secret) allowSecret(role, secret);
  if (clusterArn || kafkaNetwork) allowNetworkInterfaces(role);
  if (clusterArn) allowCluster(role, clusterArn, stream, group);
  const access: SourceAccessConfiguration[] = [
    ...(kafkaSecret ? [{ type: SASL[stream.sasl], uri: kafkaSecret }] : []),
    ...(kafkaCaSecret ? [{ type: Access.SERVER_ROOT_CA_CERTIFICATE, uri: kafkaCaSecret }] : []),
    ...(kafkaNetwork?.subnets ?? []).map((id) => ({ type: Access.VPC_SUBNET, uri: `subnet:${id}` })),
    ...(kafkaNetwork?.securityGroups ?? []).map((id) => ({
      type: Access.VPC_SECURITY_GROUP,
      uri: `security_group:${id}`,
    })),
  ];
  return {
    eventSourceArn: clusterArn,
    kafkaBootstrapServers: stream.brokers,
    kafkaTopic: stream.topic,
    kafkaConsumerGroupId: group,
    sourceAccessConfigurations: access.length > 0 ? access : undefined,
  };
}

function allowCluster(role: IRole, clusterArn: string, { kafkaSecret, topic }: CheckedStream, group: string): void {
  allow(role, "kafka", ["DescribeCluster", "DescribeClusterV2", "GetBootstrapBrokers"], [clusterArn]);
  if (kafkaSecret) {
    allow(role, "kafka", ["ListScramSecrets"], [clusterArn]);
    // MSK insists that a SCRAM secret has a key of the user's own, whose ARN is not known here.
    const conditions = { StringEquals: { "kms:EncryptionContext:SecretARN": kafkaSecret } };
    role.addToPrincipalPolicy(new PolicyStatement({ actions: ["kms:Decrypt"], resources: ["*"], conditions }));
    return;
  }
  const within = (kind: string, name: string): string =>
    `${Fn.join(`:${kind}/`, Fn.split(":cluster/", clusterArn))}/${name}`;
  allow(role, "kafka-cluster", ["Connect", "DescribeClusterDynamicConfiguration"], [clusterArn]);
  allow(role, "kafka-cluster", ["DescribeTopic", "ReadData"], [within("topic", topic)]);
  allow(role, "kafka-cluster", ["DescribeGroup", "AlterGroup"], [within("group", group)]);
}
