import { Validations } from "aws-cdk-lib";
import type { IConstruct } from "constructs";

/** Records why a cdk-nag rule does not apply to a construct. It needs no cdk-nag, so users who run it benefit too. */
export function acknowledge(scope: IConstruct, rule: string, reason: string): void {
  Validations.of(scope).acknowledge({ id: `AwsSolutions-${rule}`, reason });
}
