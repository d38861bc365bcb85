variable "worker_arns" {
  description = "The IAM roles or users that run the workers role. Only they may sign licence files."
  type        = list(string)

  validation {
    condition     = length(var.worker_arns) > 0 && alltrue([for arn in var.worker_arns : can(regex(":(role|user)/", arn))])
    error_message = "Give at least one ARN, each of a role or a user."
  }
}

variable "web_arns" {
  description = "The IAM roles or users that run the licence-api role. Only they may sign leases."
  type        = list(string)

  validation {
    condition     = length(var.web_arns) > 0 && alltrue([for arn in var.web_arns : can(regex(":(role|user)/", arn))])
    error_message = "Give at least one ARN, each of a role or a user."
  }
}

variable "licence_keys" {
  description = "A label for each licence signing key. Add one to rotate."
  type        = set(string)
  default     = ["1"]
}

variable "lease_keys" {
  description = "A label for each lease key. Add one to rotate."
  type        = set(string)
  default     = ["1"]
}

variable "name" {
  description = "Begins each key's alias."
  type        = string
  default     = "keypost"
}
