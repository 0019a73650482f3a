// SNVs placed in clones, for each tumour that has both sift's calls and a genome graph.

include { PLACE_MUTATIONS    } from '../modules/place_mutations'
include { digestOf ; fileNamed ; ofKind } from './utils'

workflow CLONES {
    take:
    calls   // [ meta, vcf, index ]
    fits    // [ meta, files ]
    digests // value: of each analysis's code

    main:
    digest = digestOf(digests, 'clones')
    tumours = calls
        .map { meta, vcf, _index -> [meta.id, meta, vcf] }
        .join(fits.map { meta, files -> [meta.id, files] })
        .map { _id, meta, vcf, files -> [meta, vcf, fileNamed(files, 'mixture.json'), fileNamed(files, 'segments.tsv')] }
    PLACE_MUTATIONS(tumours, digest)

    emit:
    results = ofKind('clones', PLACE_MUTATIONS.out.vcf) // [ meta, kind, file ]
    logs    = PLACE_MUTATIONS.out.log                   // [ meta, log ]
}
