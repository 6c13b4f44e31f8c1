import { type Duration, RemovalPolicy, Size } from "aws-cdk-lib";
import { PolicyStatement, Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { Architecture, Function as LambdaFunction, Runtime } from "aws-cdk-lib/aws-lambda";
import { LogGroup } from "aws-cdk-lib/aws-logs";
import { Construct } from "constructs";
import { acknowledge } from "./acknowledge.js";
import { Bundle } from "./bundle.js";

export interface HandlerProps {
  /** A file of lambdas/, without its extension. */
  readonly handler: string;
  readonly description: string;
  /** By default, a bundle of this handler alone, without DuckDB. */
  readonly bundle?: Bundle;
  readonly environment?: Readonly<Record<string, string>>;
  readonly timeout: Duration;
  readonly memoryMb: number;
  /** The size of /tmp. */
  readonly diskMb?: number;
  readonly logDays: number;
}

/** A function with a log group and a role of its own. The role starts with the right to write those logs, and no other. */
export class Handler extends Construct {
  readonly function: LambdaFunction;
  readonly role: Role;
  readonly logGroup: LogGroup;

  constructor(scope: Construct, id: string, props: HandlerProps) {
    super(scope, id);
    this.logGroup = expiringLogs(this, props.logDays);
    this.role = new Role(this, "Role", { assumedBy: new ServicePrincipal("lambda.amazonaws.com") });
    this.role.addToPolicy(
      new PolicyStatement({
        actions: ["logs:CreateLogStream", "logs:PutLogEvents"],
        resources: [this.logGroup.logGroupArn],
      }),
    );
    this.function = new LambdaFunction(this, "Function", {
      description: props.description,
      code: (props.bundle ?? new Bundle(this, "Bundle", { handlers: [props.handler] })).code,
      handler: `${props.handler}.handler`,
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.X86_64,
      role: this.role,
      logGroup: this.logGroup,
      timeout: props.timeout,
      memorySize: props.memoryMb,
      ephemeralStorageSize: props.diskMb === undefined ? undefined : Size.mebibytes(props.diskMb),
      // Lambda sets no HOME, and DuckDB looks for one.
      environment: { HOME: "/tmp", ...props.environment },
    });
    acknowledge(
      this.function,
      "L1",
      "nodejs24.x is supported until April 2028. A runtime changes with a tested release.",
    );
  }
}

/** A log group that keeps entries for `days`, and goes with its stack. */
export function expiringLogs(scope: Construct, days: number, logGroupName?: string): LogGroup {
  return new LogGroup(scope, "Logs", { logGroupName, retention: days, removalPolicy: RemovalPolicy.DESTROY });
}
