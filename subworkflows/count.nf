// Counts each file once, for all callers.

include { ADD_COUNTS      } from '../modules/add_counts'
include { COMPILE_KERNELS } from '../modules/compile_kernels'
include { COUNT_BASES     } from '../modules/count_bases'
include { indexOf ; locate } from './files'
include { gather          } from './utils'

workflow COUNT {
    take:
    plan      // value: from PREPARE
    reference // value: [ fasta, fai, gzi, targets ]
    primers   // value: BED or []
    digest    // value: of the package's source

    main:
    files = plan
        .flatMap { planned -> planned.files }
        .branch { job ->
            tables: job.kind == 'counts'
            reads: true
        }
    COMPILE_KERNELS(files.reads.first().map { _job -> 'count' }, digest)
    reads = files.reads.combine(COMPILE_KERNELS.out.archive).map { job, kernels -> [job, locate(job.path), indexOf(job), kernels] }
    tables = files.tables.map { job -> [job, locate(job.path), [], []] }
    COUNT_BASES(reads.mix(tables), reference, primers, plan.map { planned -> planned.flags.count }, digest)

    counted = COUNT_BASES.out.counts.map { meta, counts -> [meta.id, counts] }
    ADD_COUNTS(gather(plan.flatMap { planned -> planned.sums }, counted), digest)

    emit:
    counts = counted.mix(ADD_COUNTS.out.counts.map { meta, counts -> [meta.id, counts] }) // [ id, counts ]
    logs   = COUNT_BASES.out.log.mix(ADD_COUNTS.out.log)                                  // [ meta, log ]
}
