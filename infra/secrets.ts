import { Stack, Token } from "aws-cdk-lib";
import { type IRole, PolicyStatement } from "aws-cdk-lib/aws-iam";

/** Lets a role read one secret that the user keeps, named by its name or its whole ARN. */
export function allowSecret(role: IRole, secret: string): void {
  const { partition, region, account } = Stack.of(role);
  const isArn = secret.startsWith("arn:") || Token.isUnresolved(secret);
  const resource = isArn ? secret : `arn:${partition}:secretsmanager:${region}:${account}:secret:${secret}-??????`;
  role.addToPrincipalPolicy(new PolicyStatement({ actions: ["secretsmanager:GetSecretValue"], resources: [resource] }));
}
