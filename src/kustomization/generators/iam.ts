import * as z from 'zod';
import { fields } from '../../filters/options.ts';
import type { Generated } from '../task.ts';

/** An IAMPolicyGenerator's options. */
export const iamShape = {
  cloud: z.enum(['gke']),
  kubernetesService: fields({ name: z.string(), namespace: z.string().optional() }),
  serviceAccount: fields({ name: z.string(), projectId: z.string() }),
};

/** A ServiceAccount that acts as one of Google Cloud. */
export function generateIamAccount(options: z.output<z.ZodObject<typeof iamShape>>): Generated {
  const { name, namespace } = options.kubernetesService;
  const account = options.serviceAccount;
  const email = `${account.name}@${account.projectId}.iam.gserviceaccount.com`;
  const metadata = {
    name,
    ...(namespace && { namespace }),
    annotations: { 'iam.gke.io/gcp-service-account': email },
  };
  return { value: { apiVersion: 'v1', kind: 'ServiceAccount', metadata } };
}
